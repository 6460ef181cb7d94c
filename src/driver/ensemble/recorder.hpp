#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/job.hpp"
#include "driver/storage/journal.hpp"

namespace ildlm::driver {

// Turns one solve into a sample: measures it, and writes its vector files and its record. The calls are
// collective. Rank 0 does the work, on one whole vector at a time, and only its result has the observables.
struct Recorder {
  storage::Sample record(const Outcome& outcome) const;
  storage::Sample record_failure(const std::string& cause) const;

  MPI_Comm comm;
  const Plan& plan;
  const storage::Run& run;
  const std::optional<storage::Journal>& journal;
  const storage::Point& point;
  std::int64_t number;
};

}  // namespace ildlm::driver
