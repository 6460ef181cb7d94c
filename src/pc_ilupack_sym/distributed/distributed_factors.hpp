// One factorization over all the ranks of a matrix, in stages.
//
// A stage splits the rows into parts, and holds back enough of them to separate the parts. Each part's rank
// runs the serial levels on the others. What they leave is again a sparse matrix, which the next stage splits
// along other cuts, into fewer parts once the rows run short. To the core a held row is just a postponed one,
// so the factorization is about as accurate as the serial one.
#pragma once

#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc {

/// The memory budget of each rank of a communicator, if only those ranks allocate. Collective on it.
using BudgetAmong = std::function<std::int64_t(MPI_Comm)>;

/// Collective: every rank throws the same, core::BudgetExceeded included.
std::unique_ptr<Factors> factor_over_ranks(Mat matrix, const Recipe& recipe, const BudgetAmong& budget_among);

}  // namespace ildlm::pc
