// The options in the terms of the result file.
#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/problem.hpp"

namespace ildlm::driver {

// Reads the files of -f and -fB for their checksums. Not collective.
results::Run describe_run(const Plan& plan, const Request& request, const Problem& problem);

results::Point describe_point(const Plan& plan, const Request& request, const Problem& problem);

results::Setup describe_setup(const Plan& plan);

}  // namespace ildlm::driver
