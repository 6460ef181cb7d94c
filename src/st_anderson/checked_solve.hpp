// Lets no pair of one of SLEPc's solvers count as converged before its true residual has been checked.
#pragma once

#include <slepceps.h>

#include <functional>

namespace ildlm {

// Runs the solver's set-up, and wraps the operations that it has chosen.
void set_up_checked(EPS eps, const std::function<void()>& set_up);

// Unwraps them, if they are wrapped.
void stop_checking(EPS eps);

}  // namespace ildlm
