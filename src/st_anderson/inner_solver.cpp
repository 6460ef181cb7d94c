#include "st_anderson/inner_solver.hpp"

#include <ildlm/ksp_sqmr.h>
#include <ildlm/pc_ildlm.h>
#include <petsc/private/kspimpl.h>

#include <algorithm>
#include <string>

#include "plugin/attached.hpp"

namespace ildlm {
namespace {

// An inner residual of tau leaves about tau ||A|| in the eigenvectors' residuals.
constexpr PetscReal inner_to_outer = 0.1;

constexpr PetscReal correction_tolerance = 1e-2;
constexpr PetscInt correction_steps = 20;
constexpr PetscInt inverse_steps = 10000;

// What we last set, to tell it from the user's settings.
struct OwnSettings {
  static constexpr const char* key = "ILDLM_OwnSettings";
  PetscReal tolerance = SLEPC_DEFAULT_TOL;
  PetscInt steps = 0;
  std::string type;
  bool correction = false;
};

KSP solver_of(ST st) {
  KSP ksp = nullptr;
  check(STGetKSP(st, &ksp));
  return ksp;
}

PC preconditioner_of(ST st) {
  PC pc = nullptr;
  check(KSPGetPC(solver_of(st), &pc));
  return pc;
}

template <class Handle>
std::string type_of(Handle handle) {
  const char* name = as_object(handle)->type_name;
  return name != nullptr ? name : "";
}

std::string prefix_of(KSP ksp) {
  return as_object(ksp)->prefix != nullptr ? as_object(ksp)->prefix : "";
}

bool has_option(KSP ksp, const char* name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(as_object(ksp)->options, as_object(ksp)->prefix, name, &given));
  return given;
}

void set_own_tolerance(KSP ksp, PetscReal tolerance) {
  auto& own = attached<OwnSettings>(ksp);
  if (ksp->rtol != own.tolerance || has_option(ksp, "-ksp_rtol")) return;
  ksp->rtol = own.tolerance = tolerance;
}

void set_own_step_limit(KSP ksp, PetscInt steps) {
  auto& own = attached<OwnSettings>(ksp);
  if (ksp->max_it != own.steps || has_option(ksp, "-ksp_max_it")) return;
  ksp->max_it = own.steps = steps;
}

}  // namespace

bool uses_ildlm(ST st) {
  return type_of(preconditioner_of(st)) == PCILDLM;
}

void take_over_inner_solver(ST st) {
  KSP ksp = solver_of(st);
  PC pc = preconditioner_of(st);
  if (type_of(pc).empty() || !has_option(ksp, "-pc_type")) check(PCSetType(pc, PCILDLM));
  attached<OwnSettings>(ksp) = {ksp->rtol, ksp->max_it, type_of(ksp)};
  adapt_inner_solver(st, Role::inverse);
}

void adapt_inner_solver(ST st, Role role) {
  KSP ksp = solver_of(st);
  auto& own = attached<OwnSettings>(ksp);
  if (type_of(ksp).empty() || (type_of(ksp) == own.type && !has_option(ksp, "-ksp_type"))) {
    own.type = role == Role::preconditioner ? KSPPREONLY : KSPSQMR;
    check(KSPSetType(ksp, own.type.c_str()));
  }
  const bool correction = role == Role::correction;
  if (std::exchange(own.correction, correction)) own.tolerance = ksp->rtol;  // jd rewrites it
  if (!has_option(ksp, "-ksp_norm_type")) {
    // The projected preconditioner cannot reduce all of the plain residual.
    const bool projected = correction && type_of(ksp) == KSPSQMR;
    check(KSPSetNormType(ksp, projected ? KSP_NORM_PRECONDITIONED : KSP_NORM_DEFAULT));
  }
  set_own_step_limit(ksp, correction ? correction_steps : inverse_steps);
  set_own_tolerance(ksp, correction ? correction_tolerance : SLEPC_DEFAULT_TOL);
  check(KSPSetErrorIfNotConverged(ksp, role == Role::inverse ? PETSC_TRUE : PETSC_FALSE));
}

void make_inverse_accurate(ST st) {
  KSP ksp = solver_of(st);
  const std::string type = type_of(ksp);
  if (uses_ildlm(st) && (type == KSPPREONLY || type == "none")) {
    if (has_option(ksp, "-ksp_type")) {
      throw Error(PETSC_ERR_ARG_INCOMP, "ILDLM is an approximate inverse, so -", prefix_of(ksp),
                  "ksp_type preonly would give wrong eigenvalues: use -", prefix_of(ksp), "ksp_type sqmr");
    }
    check(KSPSetType(ksp, KSPSQMR));
  }
  // Near an eigenvalue the solution is huge, and its residual is then limited by rounding.
  if (!has_option(ksp, "-ksp_sqmr_accept_floor")) check(KSPSQMRSetAcceptFloor(ksp, PETSC_TRUE));
}

void tie_inner_tolerance(ST st, PetscReal outer_tolerance) {
  set_own_tolerance(solver_of(st), std::min<PetscReal>(inner_to_outer * outer_tolerance, 1e-6));
}

}  // namespace ildlm
