#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/job.hpp"
#include "results/journal.hpp"

namespace ildlm::driver {

// Takes the observables of the point's states, if the plan has a use for them. It refers to its arguments.
StateObserver state_observer(const Plan& plan, const results::Point& point);

// Turns one solve into a sample, and writes its vector files and its record. The calls are collective. Rank 0
// does the work, on one whole vector at a time, and only its result has the observables.
struct Recorder {
  results::Sample record(const Problem& problem, const Outcome& outcome) const;
  results::Sample record_failure(const std::string& cause) const;

  MPI_Comm comm;
  const Plan& plan;
  const results::Run& run;
  const std::optional<results::Journal>& journal;
  const results::Point& point;
  std::int64_t number;
};

}  // namespace ildlm::driver
