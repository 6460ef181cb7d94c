#pragma once

#include <slepceps.h>

namespace ildlm::driver {

// Follows a solve with one line on standard error, if that is a terminal.
void show_progress(EPS eps);
void wipe_progress();

// Once the solver has pairs to lose, a first SIGINT or SIGTERM ends it after the current step with
// EPS_CONVERGED_USER, and a second ends the program.
void stop_gently_on_signal(EPS eps);

// Turns both off for later solves: an ensemble shows progress and takes signals by itself.
void disable_progress_and_signals();

}  // namespace ildlm::driver
