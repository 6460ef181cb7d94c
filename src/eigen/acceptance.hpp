// The test that every eigenpair passes, whichever solver made it. With r = A x − λ B x, the weights of
// row_weights.hpp and W = diag(a_i + |λ| b_i), its backward error is
//
//     η = ‖W^(−1/2) r‖ / ‖W^(1/2) x‖.
//
// (λ, x) is then exact for a pencil whose entry (i, j) is off by at most η √(w_i w_j). Unlike ‖r‖ / ‖A‖ this
// does not shrink when some rows are made huge, and unlike ‖r‖ / |λ| it can be met at λ = 0.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "eigen/row_weights.hpp"

namespace ildlm::eigen {

/// The quality of a pair. Nothing here depends on the length of x.
struct Measure {
  PetscReal value = 0;
  PetscReal residual = 0;        ///< ‖r‖ / ‖x‖
  PetscReal backward_error = 0;  ///< η
  PetscReal uncertainty = 0;     ///< Σ |x_i| |r_i| / xᴴBx, which bounds the error of λ to first order
  PetscReal sensitivity = 0;     ///< xᴴWx / xᴴBx: a backward error η moves λ by up to η times this
  PetscReal terms = 0;           ///< ‖Wx‖ / ‖x‖, the size of the terms that cancel in r

  /// The least bound on the residual that rounding lets a solver meet. A tolerance below rounding lowers it
  /// too, and so stays out of reach.
  [[nodiscard]] PetscReal attainable_residual(PetscReal tolerance) const;
};

/// The sums behind a measure, over some of the rows.
struct RowSums {
  PetscReal vector = 0;
  PetscReal residual = 0;
  PetscReal weighted_vector = 0;
  PetscReal weighted_residual = 0;
  PetscReal terms = 0;
  PetscReal overlap = 0;
  PetscReal mass = 0;

  void add(PetscReal weight, PetscScalar x, PetscScalar r, PetscScalar mass_times_x) {
    vector += std::norm(x);
    residual += std::norm(r);
    weighted_vector += weight * std::norm(x);
    weighted_residual += std::norm(r) / weight;
    terms += std::norm(weight * x);
    overlap += std::sqrt(std::norm(x * r));
    mass += PetscRealPart(PetscConj(x) * mass_times_x);
  }
  [[nodiscard]] Measure measure(PetscReal value) const;
};

/// Adds up each element over the ranks.
void sum_over_ranks(MPI_Comm comm, std::span<RowSums> sums);

class Acceptance {
 public:
  /// `b` is null for the identity. The matrices must outlive this object. Collective.
  Acceptance(Mat a, Mat b, PetscReal target);

  [[nodiscard]] const RowWeights& weights() const { return weights_; }
  /// w_i. An eigenvalue near 0 need not be known more finely than the target that it is compared with.
  [[nodiscard]] PetscReal weight(PetscInt row, PetscReal value) const {
    return weights_.stiffness(row) + std::max(std::abs(value), least_value_) * weights_.mass(row);
  }

  /// Multiplies with the matrices. Collective.
  [[nodiscard]] Measure measure(PetscReal value, Vec x) const;
  /// With uniform weights, ‖r‖ / ‖x‖ tells all.
  [[nodiscard]] Measure measure_uniform(PetscReal value, PetscReal residual) const;

  /// At most 1 if the pair passes; else about the factor by which its residual must fall. Never NaN.
  [[nodiscard]] PetscReal excess(const Measure& measure, PetscReal tolerance) const;

 private:
  Mat a_;
  Mat b_;
  RowWeights weights_;
  PetscReal least_value_;
};

}  // namespace ildlm::eigen
