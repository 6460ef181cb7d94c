// Adapts SLEPc's preconditioned solvers, such as jd and gd, to the transformation `anderson`.
#pragma once

#include <slepceps.h>

#include "eigen_host/vec_acceptance.hpp"

namespace ildlm {

// Runs the solver's own set-up and solve, and undoes what they change in the linear solver.
void set_up_preconditioned(EPS eps, PetscErrorCode (*stock)(EPS));
void solve_preconditioned(EPS eps, PetscErrorCode (*stock)(EPS), const host::VecAcceptance& acceptance);

}  // namespace ildlm
