#include "st_anderson/inverse.hpp"

#include <ildlm/ksp_sqmr.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <cmath>
#include <string>

#include "st_anderson/inner_solver.hpp"
#include "st_anderson/policy.hpp"
#include "st_anderson/scoped.hpp"
#include "st_anderson/small_eigenproblem.hpp"
#include "support/attached.hpp"

namespace ildlm {
namespace {

// A program that has switched the error off is content with what its step limit gives.
bool is_failure(KSPConvergedReason reason, bool raises) {
  return reason < 0 && (raises || reason != KSP_DIVERGED_ITS);
}

struct Watch {
  static constexpr const char* key = "ILDLM_Watch";
  PetscErrorCode (*solve)(KSP) = nullptr;
  decltype(_p_EPS::stopping) stopping = nullptr;
  KSPConvergedReason failure = KSP_CONVERGED_ITERATING;
  decltype(_p_KSP::converged) converged = nullptr;
  PetscReal last_residual = 0;
  int still_steps = 0;
};

PetscErrorCode KSPConverged_Watched(KSP ksp, PetscInt step, PetscReal residual, KSPConvergedReason* reason,
                                    void* context) {
  return guard([&] {
    auto& watch = attached<Watch>(ksp);
    check(watch.converged(ksp, step, residual, reason, context));
    const PetscReal gain = std::abs(std::exchange(watch.last_residual, residual) - residual);
    watch.still_steps = step > 0 && gain < st_policy::standstill_gain * residual ? watch.still_steps + 1 : 0;
    if (*reason == KSP_CONVERGED_ITERATING && watch.still_steps >= st_policy::standstill_steps) {
      *reason = KSP_DIVERGED_BREAKDOWN;
    }
  });
}

// An error would leave the eigensolver's objects locked. So from the first failure until its next stopping
// test, the eigensolver is given the right-hand side for the solution.
PetscErrorCode KSPSolve_Watched(KSP ksp) {
  return guard([&] {
    auto& watch = attached<Watch>(ksp);
    if (watch.failure == KSP_CONVERGED_ITERATING) {
      const bool raises = ksp->errorifnotconverged;
      const Scoped quiet(ksp->errorifnotconverged, PETSC_FALSE);
      const Scoped own_solve(ksp->ops->solve, watch.solve);
      watch.converged = ksp->converged;
      const bool is_sqmr = std::string(as_object(ksp)->type_name) == KSPSQMR;
      const Scoped test(ksp->converged, is_sqmr ? KSPConverged_Watched : watch.converged);
      check(watch.solve(ksp));
      const bool at_floor = is_sqmr && ksp->reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
      if (at_floor && ksp->rnorm > st_policy::singular_floor * ksp->rnorm0)
        ksp->reason = KSP_DIVERGED_BREAKDOWN;
      if (!is_failure(ksp->reason, raises)) return;
      watch.failure = ksp->reason;
    } else {
      ksp->its = 0;
    }
    ksp->errorifnotconverged = PETSC_FALSE;
    ksp->reason = watch.failure;
    check(VecCopy(ksp->vec_rhs, ksp->vec_sol));
  });
}

PetscErrorCode EPSStopping_Watched(EPS eps, PetscInt steps, PetscInt most_steps, PetscInt converged,
                                   PetscInt wanted, EPSConvergedReason* reason, void* context) {
  return guard([&] {
    const auto& watch = attached<Watch>(eps->st->ksp);
    *reason = EPS_DIVERGED_BREAKDOWN;
    if (watch.failure != KSP_CONVERGED_ITERATING) return;
    *reason = EPS_CONVERGED_ITERATING;
    check(watch.stopping(eps, steps, most_steps, converged, wanted, reason, context));
  });
}

Mat operator_of(KSP ksp) {
  Mat matrix = nullptr;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  return matrix;
}

Owned<MatNullSpace> null_space_of(Mat matrix, PetscErrorCode (*getter)(Mat, MatNullSpace*)) {
  MatNullSpace space = nullptr;
  check(getter(matrix, &space));
  return Owned<MatNullSpace>::share(space);
}

}  // namespace

KSPConvergedReason run_until_solve_fails(EPS eps, const std::function<void()>& code) {
  KSP ksp = eps->st->ksp;
  const Watch& watch = attached<Watch>(ksp) = {ksp->ops->solve, eps->stopping};
  const Scoped raises(ksp->errorifnotconverged, ksp->errorifnotconverged);
  const Scoped solve(ksp->ops->solve, KSPSolve_Watched);
  // A set-up may refuse any other stopping test than the default.
  const Scoped stopping(eps->stopping, eps->state == EPS_STATE_INITIAL ? eps->stopping : EPSStopping_Watched);
  code();
  return watch.failure;
}

bool Inverse::is_available(EPS eps) {
  if (eps->categ == EPS_CATEGORY_PRECOND) return uses_ildlm(eps->st) && eps->st->Pmat == nullptr;
  return eps->categ != EPS_CATEGORY_CONTOUR;
}

Inverse::Inverse(EPS eps)
    : st_(eps->st),
      ksp_(Owned<KSP>::share(st_->ksp)),
      sets_tolerance_(eps->categ == EPS_CATEGORY_PRECOND || !program_chose_tolerance(st_)),
      tolerance_(inner_tolerance_for(eps->tol)),
      programs_shift_(st_->sigma),
      shift_was_set_(st_->sigma_set) {
  if (eps->isgeneralized) check(STGetMatrix(st_, 1, &b_));
  if (eps->categ != EPS_CATEGORY_PRECOND) return;
  check(KSPCreate(comm_of(eps), ksp_.put()));
  check(KSPSetType(ksp_, KSPSQMR));
  check(KSPSQMRSetAcceptFloor(ksp_, PETSC_TRUE));
  check(KSPSetErrorIfNotConverged(ksp_, PETSC_TRUE));
  check(KSPSetPC(ksp_, st_->ksp->pc));
  check(KSPSetOperators(ksp_, st_->P, st_->P));
}

Inverse::~Inverse() {
  static_cast<void>(guard([&] { restore(); }));
}

bool Inverse::apply(Vec x) {
  const Owned<Vec> right_side = copy_of(x);
  if (b_ != nullptr) check(MatMult(b_, x, right_side));
  PetscReal length = 0;
  check(VecNormalize(right_side, &length));  // clear of the absolute tolerance, in any units
  check(VecZeroEntries(x));
  KSP ksp = ksp_;
  const bool raises = ksp->errorifnotconverged;
  const Scoped quiet(ksp->errorifnotconverged, PETSC_FALSE);
  const Scoped tolerance(ksp->rtol, sets_tolerance_ ? tolerance_ : ksp->rtol);
  check(KSPSolve(ksp, right_side, x));
  for (int k = 1; k <= st_policy::most_refinements && ksp->reason == KSP_CONVERGED_RTOL; ++k) {
    if (sets_tolerance_ || std::pow(ksp->rtol, k) <= tolerance_) break;
    const Owned<Vec> residual = copy_of(x);
    const Owned<Vec> correction = copy_of(x);
    check(MatMult(operator_of(ksp), x, residual));
    check(VecAYPX(residual, -1, right_side));
    check(VecZeroEntries(correction));
    check(KSPSolve(ksp, residual, correction));
    check(VecAXPY(x, 1, correction));
  }
  check(VecScale(x, length));
  reason_ = is_failure(ksp->reason, raises) ? ksp->reason : KSP_CONVERGED_ITERATING;
  return reason_ == KSP_CONVERGED_ITERATING;
}

bool Inverse::has_null_space() const {
  return null_space_of(operator_of(ksp_), MatGetNullSpace) != nullptr ||
         null_space_of(operator_of(ksp_), MatGetTransposeNullSpace) != nullptr;
}

PetscScalar Inverse::shift() const {
  return st_->sigma;
}

void Inverse::move_shift(PetscScalar shift) {
  check(PetscInfo(st_, "Moving the shift by %g from the program's\n",
                  static_cast<double>(PetscRealPart(shift - programs_shift_))));
  if (singular_ == nullptr && has_null_space()) {
    singular_ = Owned<Mat>::share(operator_of(ksp_));
    null_space_ = null_space_of(singular_, MatGetNullSpace);
    left_null_space_ = null_space_of(singular_, MatGetTransposeNullSpace);
    check(MatSetNullSpace(singular_, nullptr));
    check(MatSetTransposeNullSpace(singular_, nullptr));
  }
  check(STSetShift(st_, shift));
  if (ksp_ != st_->ksp) check(KSPSetOperators(ksp_, st_->P, st_->P));
}

void Inverse::restore() {
  if (st_->sigma != programs_shift_) {
    // The program's matrix is factored only if it is used again.
    const Scoped frozen(st_->ksp->pc->reusepreconditioner, PETSC_TRUE);
    check(STSetShift(st_, programs_shift_));
  }
  st_->sigma_set = shift_was_set_;
  if (const Owned<Mat> matrix = std::move(singular_); matrix != nullptr) {
    check(MatSetTransposeNullSpace(matrix, left_null_space_));
    if (null_space_ != nullptr) check(MatSetNullSpace(matrix, null_space_));
  }
}

}  // namespace ildlm
