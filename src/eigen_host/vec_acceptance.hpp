#pragma once

#include "eigen/acceptance.hpp"
#include "eigen_host/mat_pencil.hpp"

namespace ildlm::host {

/// The acceptance test for the pairs of solvers that work on one Vec at a time.
class VecAcceptance : public eigen::Acceptance {
 public:
  /// `b` is null for the identity. Collective, as are the measures.
  VecAcceptance(Mat a, Mat b, PetscReal target, eigen::Accuracy accuracy);

  /// Multiplies with the matrices.
  [[nodiscard]] eigen::Measure measure(PetscReal value, Vec x) const;
  [[nodiscard]] eigen::Measure measure(PetscReal value, Vec x, Vec residual, Vec mass_times_x) const;

 private:
  Mat a_;
  Mat b_;
};

}  // namespace ildlm::host
