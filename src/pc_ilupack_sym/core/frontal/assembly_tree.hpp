// The fronts that an order of elimination leads to, and what they will cost if no pivot is delayed.
#pragma once

#include "../pairing.hpp"

namespace ildlm::core::frontal {

constexpr Offset triangle_entries(Offset rows) {
  return rows * (rows + 1) / 2;
}

struct FrontShape {
  Row pivots = 0;    ///< its own rows, which follow those of the front before it
  Row border = 0;    ///< the later rows that it updates
  Row children = 0;  ///< how many blocks it takes from the top of the stack

  [[nodiscard]] Row size() const { return pivots + border; }
  [[nodiscard]] Offset factor_entries() const { return triangle_entries(size()) - triangle_entries(border); }
  /// A multiplication and an addition for each entry that each pivot updates.
  [[nodiscard]] double flops() const { return (std::pow(size(), 3) - std::pow(border, 3)) / 3; }
};

struct AssemblyTree {
  Buffer<Row> row_at;  ///< the row of the matrix at each position; held rows keep their places
  /// Children precede their parent. The last front is the parent of all roots: its border is the held rows,
  /// and it has no rows of its own.
  Buffer<FrontShape> fronts;
};

/// `graph` has both triangles of the whole matrix. `order` lists the rows that are not held, with partners
/// next to each other; they will share a front.
AssemblyTree assembly_tree(const WeightedGraph& graph, const Buffer<Row>& order, const Partners& partners);

}  // namespace ildlm::core::frontal
