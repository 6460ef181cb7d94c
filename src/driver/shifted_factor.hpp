#pragma once

#include <petscmat.h>

#include "driver/problem.hpp"

namespace ildlm::driver {

// An exact factorization of A - shift B by MUMPS. Every call is collective.
class ShiftedFactor {
 public:
  static constexpr bool is_available = PetscDefined(HAVE_MUMPS);
  // MUMPS has no Hermitian factorization: complex matrices take LU, which shows no inertia.
  static constexpr bool counts_inertia = is_available && !PetscDefined(USE_COMPLEX);

  // Only analyses the pattern, which is enough for the two estimates. B is null for the identity.
  ShiftedFactor(const Problem& problem, Mat a, Mat b, PetscReal shift);

  [[nodiscard]] double estimated_flops() const;
  [[nodiscard]] double estimated_memory() const;
  [[nodiscard]] PetscReal shift() const { return shift_; }

  // Moves the shift by the distance, in either direction, before or after factoring.
  void move_shift(PetscReal distance);

  // Factors at the present shift. Where the matrix is singular, the shift moves by `escape`, then further.
  void factor(PetscReal escape);

  // With `refine`, a second solve removes the error that pivot growth leaves in the first.
  void solve(Vec rhs, Vec solution, bool refine) const;

  [[nodiscard]] PetscInt negative_eigenvalues() const;

 private:
  void analyse();
  [[nodiscard]] PetscInt status(PetscInt index) const;

  Mat b_;
  PetscReal shift_ = 0;
  bool use_pord_;
  bool plans_pairs_;
  bool analysis_is_stale_ = true;
  PetscInt workspace_percent_ = 100;
  Owned<Mat> matrix_;
  Owned<Mat> factor_;
};

}  // namespace ildlm::driver
