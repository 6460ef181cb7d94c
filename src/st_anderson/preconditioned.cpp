#include "st_anderson/preconditioned.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <algorithm>

#include "eigen/policy.hpp"
#include "st_anderson/policy.hpp"
#include "st_anderson/scoped.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"
#include "support/type_name.hpp"

namespace ildlm {
namespace {

// jd and gd freeze the preconditioner, which would then outlive a change of target or matrix, and jd
// rewrites the tolerance and the step limit.
struct KeptSettings {
  explicit KeptSettings(KSP ksp)
      : reuse(ksp->pc->reusepreconditioner, ksp->pc->reusepreconditioner),
        tolerance(ksp->rtol, ksp->rtol),
        steps(ksp->max_it, ksp->max_it) {}

  Scoped<PetscBool> reuse;
  Scoped<PetscReal> tolerance;
  Scoped<PetscInt> steps;
};

PetscErrorCode PCApply_BySolver(PC pc, Vec x, Vec y) {
  KSP ksp = nullptr;
  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &ksp));
  PetscCall(KSPSolve(ksp, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// gd takes nothing but a preconditioner, so it is handed the program's linear solver in the guise of one.
void set_up_with_disguised_solver(EPS eps, PetscErrorCode (*stock)(EPS)) {
  KSP solver = eps->st->ksp;
  Owned<KSP> disguise;
  PC pc = nullptr;
  check(STSetUp(eps->st));
  check(KSPCreate(comm_of(eps), disguise.put()));
  check(KSPSetType(disguise, KSPPREONLY));
  check(KSPSetOperators(disguise, eps->st->P, eps->st->P));
  check(KSPGetPC(disguise, &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetApply(pc, PCApply_BySolver));
  check(PCShellSetContext(pc, solver));
  check(PetscObjectCompose(as_object(pc), "ILDLM_Solver", as_object(solver)));
  {
    const Scoped swapped(eps->st->ksp, disguise);
    check(stock(eps));
  }
  check(KSPSetOperators(solver, eps->st->P, eps->st->P));
}

struct ProgramsTest {
  decltype(_p_EPS::converged) test;
  void* context;
  const host::VecAcceptance* acceptance;
};

// The program's test, but never looser than the acceptance test, and met at the latest where rounding stops
// the residual. The default one divides by the eigenvalue, so a zero mode would never meet it.
PetscErrorCode EPSConverged_Attainable(EPS eps, PetscScalar real, PetscScalar imaginary, PetscReal residual,
                                       PetscReal* error, void* context) {
  const auto& programs = *static_cast<ProgramsTest*>(context);
  PetscFunctionBegin;
  PetscCall(programs.test(eps, real, imaginary, residual, error, programs.context));
  if (eps->isgeneralized) PetscFunctionReturn(PETSC_SUCCESS);
  const eigen::RowWeights& weights = programs.acceptance->weights();
  const PetscReal backward_error = residual / (weights.least + SlepcAbsEigenvalue(real, imaginary));
  if (weights.is_uniform) *error = std::max(*error, st_policy::estimate_margin * backward_error);
  if (backward_error <= eigen::policy::rounding_floor) *error = st_policy::estimate_margin * backward_error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

void set_up_preconditioned(EPS eps, PetscErrorCode (*stock)(EPS)) {
  KSP ksp = eps->st->ksp;
  const bool freezes = is_type(eps, {EPSJD, EPSGD});
  {
    const KeptSettings kept(ksp);
    const bool iterates = is_type(eps, {EPSGD}) && !is_type(ksp, {KSPPREONLY});
    iterates ? set_up_with_disguised_solver(eps, stock) : check(stock(eps));
  }
  if (freezes) check(PCSetUp(ksp->pc));
}

void solve_preconditioned(EPS eps, PetscErrorCode (*stock)(EPS), const host::VecAcceptance& acceptance) {
  const KeptSettings kept(eps->st->ksp);
  ProgramsTest programs{eps->converged, eps->convergedctx, &acceptance};
  const Scoped test(eps->converged, EPSConverged_Attainable);
  const Scoped context(eps->convergedctx, &programs);
  check(stock(eps));
}

}  // namespace ildlm
