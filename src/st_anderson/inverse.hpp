// Solves with A - sigma B that may fail, as they do where sigma is an eigenvalue.
#pragma once

#include <slepceps.h>

#include <functional>

#include "support/owned.hpp"

namespace ildlm {

// Runs an eigensolver's code. If a linear solve fails, the solver is stopped instead of an error being
// raised, its results are void, and the KSP's reason is returned. Otherwise the result is
// KSP_CONVERGED_ITERATING.
KSPConvergedReason run_until_solve_fails(EPS eps, const std::function<void()>& code);

// The operator (A - sigma B)^-1 B of an eigensolver's transformation, whose shift it may move for a while.
class Inverse {
 public:
  // Where the transformation is only a preconditioner, this adds a linear solver of its own.
  explicit Inverse(EPS eps);
  ~Inverse();
  Inverse(const Inverse&) = delete;
  Inverse& operator=(const Inverse&) = delete;

  [[nodiscard]] static bool is_available(EPS eps);

  // Replaces x by its image. If the solve fails, returns false and leaves x void.
  bool apply(Vec x);

  // The relative tolerance of the solves. If the program has chosen one, its solves are repeated instead.
  void set_tolerance(PetscReal tolerance) { tolerance_ = tolerance; }

  // Why the last solve failed; not negative if it did not.
  [[nodiscard]] KSPConvergedReason reason() const { return reason_; }

  // The solves would be blind to the eigenvectors in a null space that is attached to the matrix.
  [[nodiscard]] bool has_null_space() const;

  [[nodiscard]] PetscScalar shift() const;
  void move_shift(PetscScalar shift);

  // Puts back the program's shift and null space.
  void restore();

 private:
  ST st_;
  Mat b_ = nullptr;
  Owned<KSP> ksp_;
  bool sets_tolerance_;
  PetscReal tolerance_;
  KSPConvergedReason reason_ = KSP_CONVERGED_ITERATING;
  PetscScalar programs_shift_;
  PetscBool shift_was_set_;
  Owned<Mat> singular_;
  Owned<MatNullSpace> null_space_;
  Owned<MatNullSpace> left_null_space_;
};

}  // namespace ildlm
