// One factorization over all the ranks of a matrix, by nested dissection.
//
// Each leaf of a binary tree runs the serial levels on its part, and never pivots on a separator row. A
// parent sums what its children leave, releases the separator between them, and goes on with the same levels.
// To the core a separator row is just a postponed one, so the factorization is as accurate as the serial one.
#pragma once

#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc {

/// The memory budget of each rank of a communicator, if only those ranks allocate. Collective on it.
using BudgetAmong = std::function<std::int64_t(MPI_Comm)>;

/// Collective: every rank throws the same, core::BudgetExceeded included.
std::unique_ptr<Factors> factor_over_ranks(Mat matrix, const Recipe& recipe, const BudgetAmong& budget_among);

}  // namespace ildlm::pc
