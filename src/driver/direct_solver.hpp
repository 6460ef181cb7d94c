// The exact methods that the driver picks by itself. Both find every copy of a repeated eigenvalue, and take
// a target that is an eigenvalue.
#pragma once

#include "driver/eigenpairs.hpp"
#include "driver/shifted_factor.hpp"

namespace ildlm::driver {

Solution solve_dense(const Problem& problem, const Request& request);

// Analyses the matrix for solve_direct.
ShiftedFactor plan_direct(const Problem& problem, const Request& request);
Solution solve_direct(const Problem& problem, const Request& request, ShiftedFactor& factor);

}  // namespace ildlm::driver
