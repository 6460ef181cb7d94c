#pragma once

#include <cmath>
#include <optional>

#include "driver/model_parameters.hpp"
#include "driver/request.hpp"
#include "eigen/acceptance.hpp"
#include "support/owned.hpp"

namespace ildlm::driver {

// A x = lambda B x. It is defined first and built later, so that a hopeless request costs nothing.
struct Problem {
  // Reads the model's options. Only a file that gets disorder is read already, for its size.
  Problem(MPI_Comm communicator, const Request& request);

  // Draws the model, or reads and checks the files.
  void build(const Request& request);

  // |A| + |lambda| |B| in the infinity norm, the size of the terms of a residual.
  [[nodiscard]] PetscReal scale(PetscReal lambda) const { return norm_a + std::abs(lambda) * norm_b; }

  // The largest |A x - lambda B x| that meets the tolerance, for |x| = 1.
  [[nodiscard]] PetscReal residual_bound(PetscReal lambda, PetscReal tolerance) const {
    if (!is_from_file) return tolerance;
    return tolerance * (b != nullptr ? scale(lambda) : norm_a);
  }

  // That bound as part of the acceptance test. A model's is absolute, and so must yield to rounding where
  // the energies are huge. It refers to this object.
  [[nodiscard]] eigen::Accuracy accuracy(PetscReal tolerance) const;

  MPI_Comm comm;
  bool is_from_file;
  std::optional<ModelParameters> drawn;            // unless the matrix is that of a file as it stands
  std::shared_ptr<const Owned<Mat>> clean_matrix;  // of a file that gets disorder
  Owned<Mat> a;
  Owned<Mat> b;                             // null for the identity
  PetscInt rows = 0;                        // for a file as it stands, known once built
  PetscReal target = 0;                     // as an energy, once built
  std::optional<eigen::Interval> spectrum;  // its ends, if the target needed them
  PetscReal norm_a = 0;
  PetscReal norm_b = 1;
};

}  // namespace ildlm::driver
