// Settings for the linear solver inside a spectral transformation. What the program has chosen is never
// changed; the rest are defaults, SLEPc's or ours.
#pragma once

#include <slepcst.h>

#include <functional>
#include <optional>

namespace ildlm {

// What the eigensolver does with the transformation's linear solver.
enum class Role {
  inverse,         // solves with A - sigma B accurately: krylovschur, lanczos, arpack
  correction,      // solves a projected equation roughly: jd
  preconditioner,  // applies the preconditioner alone: gd, lobpcg
};

bool uses_ildlm(ST st);

// Runs code that sets defaults, so that these are not taken for the program's choices.
void set_defaults(ST st, const std::function<void()>& setter);

// From now on, a program that sets SLEPc's default tolerance is seen to have chosen it.
void mark_default_tolerance(ST st);

// Takes the mark off again, where ILDLM turns out not to be used.
void unmark_default_tolerance(ST st);

// Lets SLEPc set its defaults, except that with ILDLM the program's choice of errors stands.
void set_stock_defaults(ST st, PetscErrorCode (*stock)(ST));

// Puts ILDLM in the place of a default preconditioner or of another factorization.
void take_over_inner_solver(ST st, std::optional<Role> role);

// Sets the default types for the role, and whether a failure is an error.
void choose_inner_types(ST st, Role role);

// The same, and also the norm, the step limit and the tolerance.
void adapt_inner_solver(ST st, Role role);

// With preonly, ILDLM's approximate inverse would pass for the exact one, and the eigenvalues of another
// matrix be reported as converged. Puts SQMR in its place, or throws if the options ask for preonly.
void make_inverse_accurate(ST st);

// The relative tolerance of inner solves that suits the eigensolver's.
PetscReal inner_tolerance_for(PetscReal outer_tolerance);

// Makes that the default.
void tie_inner_tolerance(ST st, PetscReal outer_tolerance);

bool program_chose_tolerance(ST st);

// Sets the defaults of a new SQMR, if it serves a transformation.
void prepare_inner_sqmr(KSP ksp);

}  // namespace ildlm
