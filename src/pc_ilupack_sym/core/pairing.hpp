// Groups rows into the 1x1 and 2x2 blocks that are likely to make good pivots.
#pragma once

#include "assignment.hpp"

namespace ildlm::core {

/// The other row of each row's 2x2 block, or no_row for a 1x1 block.
using Partners = Buffer<Row>;

/// Splits the cycles of a matching, and the open chains of an imperfect one, into blocks.
Partners split_cycles(const WeightedGraph& graph, const Assignment& assignment);

/// Pairs i with j where |a_ij|² > |a_ii a_jj|, weakest diagonals first. Needs an equilibrated matrix.
Partners pair_greedily(const WeightedGraph& graph);

/// The share of rows whose diagonal entry is absent from the graph and that have no partner.
double stranded_share(const WeightedGraph& graph, const Partners& partners);

}  // namespace ildlm::core
