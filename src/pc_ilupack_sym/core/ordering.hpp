// The fill-reducing order of the graph in which each 2x2 block is one vertex.
#pragma once

#include "options.hpp"
#include "pairing.hpp"

namespace ildlm::core {

/// The rows in the order of elimination; partners are neighbours in it.
Buffer<Row> order_blocks(const WeightedGraph& graph, const Partners& partners, Ordering ordering);

}  // namespace ildlm::core
