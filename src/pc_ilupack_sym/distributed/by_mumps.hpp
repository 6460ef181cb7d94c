// A large hard matrix on many ranks. Our stages would leave each of its dense fronts to one rank, while MUMPS
// shares them. It gets the whole matrix, since it would gather the far denser pattern of what the stages
// leave.
#pragma once

#include "eigen_host/mumps_factor.hpp"
#include "pc_ilupack_sym/distributed/local_rows.hpp"
#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

/// The eigensolver needs the signs of the pivots.
inline constexpr bool can_use_mumps = host::MumpsFactor::counts_inertia;

/// `summary` describes the matrix. Null if the factors would exceed
/// the budget, or MUMPS cannot make them. Collective.
std::unique_ptr<Factors> factor_by_mumps(Mat matrix, Summary summary, const Recipe& recipe);

}  // namespace ildlm::pc::distributed
