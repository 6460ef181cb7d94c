// Fill-reducing orders of elimination, in which partners are neighbours.
#pragma once

#include "options.hpp"
#include "pairing.hpp"

namespace ildlm::core {

/// Orders the graph in which each 2x2 block is one vertex.
Buffer<Row> order_blocks(const WeightedGraph& graph, const Partners& partners, Ordering ordering);

struct RememberedOrder {
  std::uint64_t fingerprint = 0;
  Buffer<Row> rows;
};

/// Orders the rows singly, and then lets each wait for its partner. Where few have one this fills in as
/// little, and its costly part depends on the pattern alone: a `memory` spares that for the next matrix, and
/// changes no result.
Buffer<Row> order_rows(const WeightedGraph& graph, const Partners& partners, Ordering ordering,
                       RememberedOrder* memory = nullptr);

/// Moves the earlier row of each pair up to the later one.
Buffer<Row> with_partners_together(const Buffer<Row>& rows, const Partners& partners);

}  // namespace ildlm::core
