// A front is the matrix that one node of the tree works on: rows that it may eliminate, then held rows, which
// belong to separators higher up. What it cannot eliminate it passes to its parent as a smaller front.
#pragma once

#include <array>
#include <compare>

#include "pc_ilupack_sym/core/sparse.hpp"
#include "pc_ilupack_sym/distributed/communication.hpp"

namespace ildlm::pc::distributed {

using core::Offset;
using core::Row;

/// Names a row on every rank. Along a path to the root, labels rise in the order of release.
struct Label {
  std::int64_t release;  ///< the number of parts under the first node that may eliminate the row
  std::int64_t key;      ///< see Partition

  auto operator<=>(const Label&) const = default;
};

template <class T>
struct Front {
  core::SymmetricMatrix<T> matrix;
  Buffer<Label> held;  ///< of the matrix's last rows, rising

  /// What a receiver must know to make room.
  struct Shape {
    Offset rows = 0;
    Offset entries = 0;
    Offset held = 0;
    Offset weights = 0;
  };
  [[nodiscard]] Shape shape() const {
    return {matrix.size(), matrix.below.entries(), held.size(), matrix.weight.size()};
  }
  void resize(const Shape& shape);

  /// Calls visit(data, bytes) for each array.
  template <class Visit>
  void for_each_array(Visit visit) {
    const auto whole = [&visit](auto& array) { visit(array.data(), array.bytes()); };
    whole(matrix.diagonal);
    whole(matrix.below.start);
    whole(matrix.below.index);
    whole(matrix.below.value);
    whole(matrix.weight);
    whole(held);
  }
};

/// Throws unless a front of so many rows can be numbered.
Row checked_row_count(Offset rows);

/// The sum of two children's fronts, at a node over `parts` parts. Its rows are those that the left and the
/// right child postponed, the node's separator, and the rows that stay held. `places` receives, for each
/// child, where its rows went.
template <class T>
Front<T> merge(const std::array<Front<T>, 2>& children, int parts, std::array<Buffer<Row>, 2>& places);

}  // namespace ildlm::pc::distributed
