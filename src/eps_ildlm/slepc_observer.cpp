#include "eps_ildlm/slepc_observer.hpp"

#include <petsctime.h>
#include <slepc/private/epsimpl.h>

#include "support/error.hpp"
#include "support/events.hpp"

namespace ildlm::eps {
namespace {

Event event_of(eigen::Observer::Phase phase) {
  using Phase = eigen::Observer::Phase;
  return phase == Phase::project ? Event::project : phase == Phase::combine ? Event::combine : Event::restart;
}

}  // namespace

SlepcObserver::SlepcObserver(EPS eps)
    : eps_(eps), own_nev_(eps->nev), most_wanted_(eps->which == EPS_ALL ? 0 : eps->nev) {}

SlepcObserver::~SlepcObserver() {
  eps_->nev = own_nev_;
}

void SlepcObserver::show(const eigen::Progress& progress) {
  const auto shown = static_cast<PetscInt>(progress.values.size());
  context_of(eps_).results.reserve(eps_, std::max<PetscInt>(shown, progress.converged));
  for (PetscInt k = 0; k < shown; ++k) {
    eps_->eigr[k] = progress.values[k];
    eps_->eigi[k] = 0;
    eps_->errest[k] = progress.errors[k];
  }
  eps_->nconv = progress.converged;
  if (eps_->which == EPS_ALL) eps_->nev = std::max(progress.expected, progress.converged);
  extend_default_limit();
  check(EPSMonitor(eps_, ++eps_->its, eps_->nconv, eps_->eigr, eps_->eigi, eps_->errest, shown));
}

void SlepcObserver::finish(const eigen::Found<PetscScalar>& found) {
  const auto count = static_cast<int>(found.pairs.size());
  if (!found.is_complete() || eps_->nconv >= count) return;
  eigen::Progress progress{{}, {}, count, count};
  for (const eigen::FoundPair& pair : found.pairs) {
    progress.values.push_back(pair.measure.value);
    progress.errors.push_back(pair.error);
  }
  show(progress);
}

bool SlepcObserver::step(const eigen::Progress& progress) {
  show(progress);
  check(eps_->stopping(eps_, eps_->its, eps_->max_it, eps_->nconv, eps_->nev, &eps_->reason,
                       eps_->stoppingctx));
  // That there are enough pairs does not show that they are the wanted ones. Only the search knows that.
  if (eps_->reason == EPS_CONVERGED_TOL && eps_->nconv >= eps_->nev) eps_->reason = EPS_CONVERGED_ITERATING;
  return eps_->reason == EPS_CONVERGED_ITERATING;
}

/// The default limit on the steps counts from the last gain, and serves the pairs that are missing then.
void SlepcObserver::extend_default_limit() {
  if (eps_->nconv <= most_converged_ && eps_->nev <= most_wanted_) return;
  most_converged_ = std::max(most_converged_, eps_->nconv);
  most_wanted_ = std::max(most_wanted_, eps_->nev);
  if (eps_->max_it != context_of(eps_).default_steps) return;
  set_default_steps(eps_, eps_->its, std::max<PetscInt>(eps_->nev - eps_->nconv, 0));
}

void SlepcObserver::note(const std::string& decision) {
  check(PetscInfo(eps_, "%s\n", decision.c_str()));
}

void SlepcObserver::begin(Phase phase, double flops) {
  if (phase == Phase::factor) return check(PetscTimeSubtract(&factor_seconds_));
  begin_event(event_of(phase));
  check(PetscLogFlops(flops));
}

void SlepcObserver::end(Phase phase) {
  if (phase != Phase::factor) return end_event(event_of(phase));
  check(PetscTimeAdd(&factor_seconds_));
}

}  // namespace ildlm::eps
