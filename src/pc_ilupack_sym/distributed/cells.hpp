// Partitions what a stage has left. That matrix has hundreds of entries a row, which a graph partitioner
// would take longer to read than we to eliminate. So each rank splits its own rows into a few compact cells,
// and only the graph of the cells is partitioned. Its cuts avoid the old separators, where the entries are
// densest.
#pragma once

#include "pc_ilupack_sym/distributed/piece.hpp"

namespace ildlm::pc::distributed {

/// How many entries join two cells, or lie within one.
struct Border {
  int cell;
  int other;
  std::int64_t entries;
};

/// Compressed adjacency lists, with weights on the edges and on the vertices.
struct CellGraph {
  core::SparseLines<std::int64_t> edges;
  std::vector<std::int64_t> weights;  ///< empty if they are equal
};

class Cells {
 public:
  /// Each rank makes up to `count` cells. Collective.
  template <class T>
  Cells(const Piece<T>& piece, int count);

  /// Over all ranks.
  [[nodiscard]] int count() const { return first_of_rank_.back(); }
  /// The part of each row of the piece. Collective.
  [[nodiscard]] Buffer<int> parts(int count) const;

 private:
  MPI_Comm comm_;
  std::vector<int> first_of_rank_;
  Buffer<int> cell_;  ///< by row
  CellGraph graph_;   ///< on the first rank
};

}  // namespace ildlm::pc::distributed
