// A matrix on several ranks is the sum of their pieces. Each row has a home rank, and any other piece that
// has entries in it has a copy of the row.
#pragma once

#include "pc_ilupack_sym/core/sparse.hpp"
#include "pc_ilupack_sym/distributed/partition.hpp"
#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

using core::Offset;
using core::Row;

/// What goes with a row from stage to stage.
struct Label {
  std::int64_t key;  ///< names the row on every rank; see Partition
  int home;
  float weight;  ///< as in core::SymmetricMatrix
};

template <class T>
struct Piece {
  core::SymmetricMatrix<T> matrix;  ///< without weights
  Buffer<Label> labels;
  /// So many leading rows carry a term of the right-hand side in a solve. The own rows are among them.
  Row carried = 0;
  /// Its roots are the rows at their homes, its leaves the copies.
  Owned<PetscSF> copies;

  [[nodiscard]] MPI_Comm comm() const { return comm_of(copies); }
  [[nodiscard]] Row size() const { return matrix.size(); }

  // These act on one value for each row, and are collective.

  /// Gives the copies the values of their homes.
  void share(Buffer<int>& values) const { broadcast(copies, MPI_INT, values.data(), values.data()); }
  /// Combines the values that the ranks have for each row, and gives all the result.
  void agree(Buffer<int>& values, MPI_Op operation) const {
    reduce(copies, MPI_INT, values.data(), values.data(), operation);
    share(values);
  }
};

/// Throws unless so many rows can be numbered.
Row checked_row_count(Offset rows);

/// The piece of S A S whose rows are the slots. `scale` is S by slot. Collective.
template <class T>
Piece<T> piece_of(const LocalRows& rows, const Recipe& recipe, const Buffer<double>& scale,
                  core::Symmetry symmetry, const Partition& partition);

/// Finds a piece's `copies` from its labels. Collective.
Owned<PetscSF> copies_of(MPI_Comm comm, const Buffer<Label>& labels);

}  // namespace ildlm::pc::distributed
