// Takes a solve's vectors from the carried rows of the pieces to the next stage's elements, and back.
#pragma once

#include "pc_ilupack_sym/distributed/piece.hpp"

namespace ildlm::pc::distributed {

/// A row may get terms from several pieces. The first goes to its own place, and each other one to an extra
/// place after the rows, so that the forest only ever copies.
struct Link {
  Owned<PetscSF> forest;
  Row rows = 0;
  Buffer<Row> row_of_extra;
  Buffer<Row> foreign;  ///< rows that get no term here, since their home is another rank

  [[nodiscard]] Offset places() const { return rows + row_of_extra.size(); }

  // `row` is the type of `width` scalars. Both are collective.

  template <class V>
  void sum_terms(MPI_Datatype row, int width, const V* terms, V* vectors) const {
    broadcast(forest, row, terms, vectors);
    for (const Row i : foreign) std::fill_n(vectors + Offset{i} * width, width, V{});
    for (Offset k = 0; k < row_of_extra.size(); ++k) {
      V* sum = vectors + Offset{row_of_extra[k]} * width;
      for (int v = 0; v < width; ++v) sum[v] += vectors[(rows + k) * width + v];
    }
  }
  template <class V>
  void return_solution(MPI_Datatype row, int width, V* vectors, V* terms) const {
    for (Offset k = 0; k < row_of_extra.size(); ++k)
      std::copy_n(vectors + Offset{row_of_extra[k]} * width, width, vectors + (rows + k) * width);
    reduce(forest, row, vectors, terms, MPI_REPLACE);
  }
};

}  // namespace ildlm::pc::distributed
