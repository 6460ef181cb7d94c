#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/report.hpp"
#include "observables/statistics.hpp"

namespace ildlm::driver {

using observables::PointStatistics;

// An ensemble's results so far, as a table and as JSON. docs/ensembles.md lists the keys.
struct Summary {
  [[nodiscard]] bool is_complete() const;
  [[nodiscard]] std::string table(const Usage& usage) const;
  [[nodiscard]] JsonObject json(const Usage& usage) const;

  const Plan& plan;
  const Request& request;
  const ModelParameters& drawn;
  const results::Run& run;
  const std::vector<results::Point>& points;
  const std::vector<PointStatistics>& statistics;
  std::string interruption;  // why the run ended early, if it did
};

}  // namespace ildlm::driver
