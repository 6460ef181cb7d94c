// Settings for the linear solver inside a spectral transformation.
#pragma once

#include <slepcst.h>

namespace ildlm {

// What the eigensolver does with the transformation's linear solver.
enum class Role {
  inverse,         // solves with A - sigma B accurately: krylovschur, lanczos, arpack
  correction,      // solves a projected equation roughly: jd
  preconditioner,  // applies the preconditioner alone: gd, lobpcg
};

bool uses_ildlm(ST st);

// Replaces the linear solver by SQMR with ILDLM, except for what the options database has chosen.
void take_over_inner_solver(ST st);

// Changes those settings to suit the role. What the user has set since then stands.
void adapt_inner_solver(ST st, Role role);

// With preonly, ILDLM's approximate inverse would pass for the exact one, and the eigenvalues of another
// matrix be reported as converged. Puts SQMR in its place, or throws if the options ask for preonly.
void make_inverse_accurate(ST st);

// Sets the relative tolerance of the inner solves from the eigensolver's, unless the user has set it.
void tie_inner_tolerance(ST st, PetscReal outer_tolerance);

}  // namespace ildlm
