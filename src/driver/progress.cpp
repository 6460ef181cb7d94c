#include "driver/progress.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "driver/request.hpp"
#include "driver/runtime.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::driver {
namespace {

constexpr const char* wipe_line = "\r\033[K";
constexpr double seconds_between_updates = 0.2;

bool is_enabled = true;
bool line_is_shown = false;
double last_update = 0;
volatile std::sig_atomic_t signalled = 0;

PetscErrorCode update_line(EPS eps, PetscInt step, PetscInt converged, PetscScalar*, PetscScalar*,
                           PetscReal* errors, PetscInt estimates, void*) {
  PetscFunctionBegin;
  if (seconds_since_start() < last_update + seconds_between_updates) PetscFunctionReturn(PETSC_SUCCESS);
  last_update = seconds_since_start();
  PetscInt wanted = 0;
  PetscCall(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  EPSWhich which = EPS_TARGET_MAGNITUDE;
  PetscCall(EPSGetWhichEigenpairs(eps, &which));
  std::fprintf(stderr, "%s%.0f s, step %" PetscInt_FMT ": %" PetscInt_FMT " of %s%" PetscInt_FMT " pairs",
               wipe_line, last_update, step, converged, which == EPS_ALL ? "about " : "", wanted);
  if (converged < estimates)
    std::fprintf(stderr, ", next residual %.1e", static_cast<double>(errors[converged]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void note_signal(int number) {
  signalled = 1;
  std::signal(number, SIG_DFL);
}

PetscErrorCode stop_if_signalled(EPS eps, PetscInt step, PetscInt most_steps, PetscInt converged,
                                 PetscInt wanted, EPSConvergedReason* reason, void*) {
  PetscFunctionBegin;
  PetscCall(EPSStoppingBasic(eps, step, most_steps, converged, wanted, reason, nullptr));
  if (converged > 0 && signalled == 0) {
    std::signal(SIGINT, note_signal);
    std::signal(SIGTERM, note_signal);
  }
  int on_any_rank = signalled;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &on_any_rank, 1, MPI_INT, MPI_MAX, comm_of(eps)));
  if (on_any_rank != 0 && *reason != EPS_DIVERGED_ITS) *reason = EPS_CONVERGED_USER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

void show_progress(EPS eps) {
  if (!is_enabled || rank_in(PETSC_COMM_WORLD) != 0) return;
  if (isatty(STDERR_FILENO) == 0 || has_option("-eps_monitor")) return;
  line_is_shown = true;
  if (last_update == 0) std::fprintf(stderr, "%sfactoring...", wipe_line);
  check(EPSMonitorSet(eps, update_line, nullptr, nullptr));
}

void wipe_progress() {
  if (line_is_shown) std::fputs(wipe_line, stderr);
  line_is_shown = false;
}

void stop_gently_on_signal(EPS eps) {
  if (is_enabled) check(EPSSetStoppingTestFunction(eps, stop_if_signalled, nullptr, nullptr));
}

void disable_progress_and_signals() {
  is_enabled = false;
}

}  // namespace ildlm::driver
