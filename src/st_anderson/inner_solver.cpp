// PETSc does not record who set a value. A setting counts as the program's if an option gives it, or if it is
// not as the last default left it. So that setting a default's own value shows too, a default is a value that
// nobody would type, where there is one.
#include "st_anderson/inner_solver.hpp"

#include <ildlm/ksp_sqmr.h>
#include <ildlm/pc_ildlm.h>
#include <petsc/private/kspimpl.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "st_anderson/policy.hpp"
#include "support/attached.hpp"
#include "support/type_name.hpp"

namespace ildlm {
namespace {

// PETSc's own defaults, and a step limit that can be told from them.
constexpr PetscReal petsc_tolerance = 1e-5;
constexpr PetscInt petsc_steps = 10000;
constexpr PetscInt inverse_steps = petsc_steps + 1;
// SQMR's name until the role is known. KSPSetType() leaves no trace unless the name changes.
constexpr const char* provisional_sqmr = KSPSQMR " (default)";

PetscReal marked(PetscReal tolerance) {
  return std::nextafter(tolerance, 0.0);
}

bool has_option(KSP ksp, const char* name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(as_object(ksp)->options, as_object(ksp)->prefix, name, &given));
  return given;
}

template <class Value>
struct InnerSetting {
  const char* option;
  Value last;
  bool changed = false;

  [[nodiscard]] bool is_default(KSP ksp) const { return !changed && !has_option(ksp, option); }
};

struct InnerSettings {
  static constexpr const char* key = "ILDLM_InnerSettings";
  InnerSetting<std::string> type{"-ksp_type", ""};
  InnerSetting<std::string> preconditioner{"-pc_type", ""};
  InnerSetting<PetscReal> tolerance{"-ksp_rtol", SLEPC_DEFAULT_TOL};
  InnerSetting<PetscInt> steps{"-ksp_max_it", petsc_steps};
  InnerSetting<KSPNormType> norm{"-ksp_norm_type", KSP_NORM_DEFAULT};
  InnerSetting<PetscBool> raises{"-ksp_error_if_not_converged", PETSC_FALSE};

  void read(KSP ksp, bool set_by_program) {
    const auto note = [set_by_program](auto& setting, const auto& value) {
      if (std::exchange(setting.last, value) != value && set_by_program) setting.changed = true;
    };
    note(type, type_of(ksp));
    note(preconditioner, type_of(ksp->pc));
    note(tolerance, ksp->rtol);
    note(steps, ksp->max_it);
    note(norm, ksp->normtype_set);
    note(raises, ksp->errorifnotconverged);
  }
};

KSP solver_of(ST st) {
  KSP ksp = nullptr;
  check(STGetKSP(st, &ksp));
  return ksp;
}

// The record of the KSP, with whatever the program has changed since the last look.
InnerSettings& settings_of(KSP ksp) {
  const bool first_look = find_attached<InnerSettings>(ksp) == nullptr;
  auto& settings = attached<InnerSettings>(ksp);
  if (first_look && !has_option(ksp, "-ksp_sqmr_accept_floor")) prepare_inner_sqmr(ksp);
  // STSetKSP() may bring a KSP straight from KSPCreate(), which STGetKSP() has not given SLEPc's prefix.
  if (first_look && as_object(ksp)->prefix == nullptr) settings.tolerance.last = petsc_tolerance;
  settings.read(ksp, true);
  return settings;
}

template <class Setter>
void change_defaults(ST st, Setter setter) {
  KSP ksp = solver_of(st);
  InnerSettings& settings = settings_of(ksp);
  setter(ksp, settings);
  settings.read(ksp, false);
}

void set_default_tolerance(ST st, PetscReal tolerance) {
  change_defaults(st, [tolerance](KSP ksp, const InnerSettings& settings) {
    if (settings.tolerance.is_default(ksp)) ksp->rtol = tolerance;
  });
}

// KSPSetFromOptions() has passed over the options of a type that is set later.
PetscErrorCode read_options_of_type(KSP ksp) {
  PetscFunctionBegin;
  PetscObjectOptionsBegin(as_object(ksp));
  PetscTryTypeMethod(ksp, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

void set_inner_type(KSP ksp, const std::string& type) {
  if (type_of(ksp) == provisional_sqmr) check(PetscObjectChangeTypeName(as_object(ksp), KSPSQMR));
  if (type_of(ksp) == type) return;
  check(KSPSetType(ksp, type.c_str()));
  if (ksp->setfromoptionscalled != 0) check(read_options_of_type(ksp));
}

bool applies_once(KSP ksp) {
  return type_of(ksp) == KSPPREONLY || type_of(ksp) == "none";
}

bool is_factorization(PC pc) {
  return is_type(pc, {PCLU, PCCHOLESKY, PCQR, PCSVD, PCREDUNDANT, PCILU, PCICC, PCBJACOBI});
}

}  // namespace

bool uses_ildlm(ST st) {
  return type_of(solver_of(st)->pc) == PCILDLM;
}

void set_defaults(ST st, const std::function<void()>& setter) {
  change_defaults(st, [&](KSP, const InnerSettings&) { setter(); });
}

void mark_default_tolerance(ST st) {
  if (solver_of(st)->rtol == SLEPC_DEFAULT_TOL) set_default_tolerance(st, marked(SLEPC_DEFAULT_TOL));
}

void unmark_default_tolerance(ST st) {
  change_defaults(st, [](KSP ksp, const InnerSettings&) {
    if (ksp->rtol == marked(SLEPC_DEFAULT_TOL)) ksp->rtol = SLEPC_DEFAULT_TOL;
  });
}

void set_stock_defaults(ST st, PetscErrorCode (*stock)(ST)) {
  change_defaults(st, [&](KSP ksp, const InnerSettings& settings) {
    check(stock(st));
    if (uses_ildlm(st) && !settings.raises.is_default(ksp)) ksp->errorifnotconverged = settings.raises.last;
  });
}

void take_over_inner_solver(ST st, std::optional<Role> role) {
  change_defaults(st, [](KSP ksp, InnerSettings& settings) {
    if (ksp->pc != nullptr && is_factorization(ksp->pc)) settings.preconditioner.changed = false;
    if (applies_once(ksp) && settings.preconditioner.is_default(ksp)) settings.type.changed = false;
    if (settings.steps.is_default(ksp)) ksp->max_it = inverse_steps;
  });
  set_default_tolerance(st, marked(SLEPC_DEFAULT_TOL));
  choose_inner_types(st, role.value_or(Role::inverse));
  change_defaults(st, [role](KSP ksp, const InnerSettings& settings) {
    if (!role && settings.type.is_default(ksp)) {
      check(PetscObjectChangeTypeName(as_object(ksp), provisional_sqmr));
    }
  });
}

void choose_inner_types(ST st, Role role) {
  change_defaults(st, [role](KSP ksp, const InnerSettings& settings) {
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    if (type_of(pc).empty() || settings.preconditioner.is_default(ksp)) check(PCSetType(pc, PCILDLM));
    if (type_of(ksp).empty() || type_of(ksp) == provisional_sqmr || settings.type.is_default(ksp)) {
      set_inner_type(ksp, role == Role::preconditioner ? KSPPREONLY : KSPSQMR);
    }
    if (settings.raises.is_default(ksp)) {
      check(KSPSetErrorIfNotConverged(ksp, role == Role::inverse ? PETSC_TRUE : PETSC_FALSE));
    }
  });
}

void adapt_inner_solver(ST st, Role role) {
  choose_inner_types(st, role);
  const bool correction = role == Role::correction;
  change_defaults(st, [correction](KSP ksp, const InnerSettings& settings) {
    // The projected preconditioner cannot reduce all of the plain residual.
    const bool projected = correction && type_of(ksp) == KSPSQMR;
    const KSPNormType norm = projected ? KSP_NORM_PRECONDITIONED : KSP_NORM_DEFAULT;
    if (settings.norm.is_default(ksp) && ksp->normtype_set != norm) {
      check(KSPSetNormType(ksp, norm));
      ksp->setupstage = KSP_SETUP_NEW;  // which resolves the default norm
    }
    if (settings.steps.is_default(ksp))
      ksp->max_it = correction ? st_policy::correction_steps : inverse_steps;
  });
  set_default_tolerance(st, marked(correction ? st_policy::correction_tolerance : SLEPC_DEFAULT_TOL));
}

void make_inverse_accurate(ST st) {
  if (!uses_ildlm(st)) return;
  change_defaults(st, [](KSP ksp, const InnerSettings&) {
    if (applies_once(ksp) && has_option(ksp, "-ksp_type")) {
      const char* prefix = as_object(ksp)->prefix != nullptr ? as_object(ksp)->prefix : "";
      throw Error(PETSC_ERR_ARG_INCOMP, "ILDLM is an approximate inverse, so -", prefix,
                  "ksp_type preonly would give wrong eigenvalues: use -", prefix, "ksp_type sqmr");
    }
    if (applies_once(ksp) || type_of(ksp).empty()) set_inner_type(ksp, KSPSQMR);
  });
}

PetscReal inner_tolerance_for(PetscReal outer_tolerance) {
  return std::min(st_policy::inner_to_outer * outer_tolerance, st_policy::loosest_inverse);
}

void tie_inner_tolerance(ST st, PetscReal outer_tolerance) {
  set_default_tolerance(st, marked(inner_tolerance_for(outer_tolerance)));
}

bool program_chose_tolerance(ST st) {
  return !settings_of(solver_of(st)).tolerance.is_default(solver_of(st));
}

void prepare_inner_sqmr(KSP ksp) {
  // Near an eigenvalue the solution is huge, and its residual is then limited by rounding.
  if (find_attached<InnerSettings>(ksp) != nullptr) check(KSPSQMRSetAcceptFloor(ksp, PETSC_TRUE));
}

}  // namespace ildlm
