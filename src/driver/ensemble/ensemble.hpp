#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/report.hpp"
#include "driver/unused_options.hpp"

namespace ildlm::driver {

// Computes the samples that are missing, on all ranks, and reports. Returns whether all are now finished.
bool run_ensemble(const Plan& plan, const Request& request, const CommandLine& command_line, Report& report);

}  // namespace ildlm::driver
