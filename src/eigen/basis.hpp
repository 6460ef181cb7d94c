// The search space V, as blocks of eight vectors. The leading blocks, which hold the best Ritz vectors after
// a restart, are stored in double precision. The others only correct them, and are stored in single.
//
// Rounding a vector into the basis just picks a slightly different search space. All sums over it run in
// double precision, so the projection is exact for the vectors as stored. Nothing here communicates.
//
// A rough basis is the exception: it stores and sums in single precision, at twice the speed.
#pragma once

#include <vector>

#include "eigen/block.hpp"
#include "eigen/small_matrix.hpp"

namespace ildlm::eigen {

/// `Work` is the scalar of the precise blocks and of the arithmetic.
template <class T, class Work = T>
class Basis {
 public:
  using Compact = core::Single<T>;

  /// Reserves all its memory at once; pages become resident as blocks are added.
  Basis(std::int64_t local_rows, int precise_blocks, int most_blocks);

  [[nodiscard]] std::int64_t rows() const { return rows_; }
  [[nodiscard]] int blocks() const { return blocks_; }
  [[nodiscard]] int size() const { return blocks_ * width; }

  /// Appends x with its vectors scaled, and overwrites x with what was stored.
  void append(Block<Work>& x, const Reals& scale);
  /// Grows by a block, in a basis that is full and has only precise ones.
  void append_zeros();
  void copy_block(int block, Block<Work>& x) const;
  /// The entries of a block that is stored in double precision.
  [[nodiscard]] Work* precise_block(int block) { return precise_[block].data(); }
  [[nodiscard]] const Work* precise_block(int block) const { return precise_[block].data(); }
  /// Appends a precise block, whose entries the caller writes.
  [[nodiscard]] Work* append_unwritten() { return precise_.at(blocks_++).data(); }
  void remove_last_block() { --blocks_; }
  /// Room for a block in single precision, free until the next append(). The basis must not be full, and must
  /// have blocks in single precision.
  [[nodiscard]] Compact* scratch() {
    return compact_.at(std::max<std::ptrdiff_t>(blocks_ - std::ssize(precise_), 0)).data();
  }
  /// Nothing can be appended afterwards.
  void free_spare_blocks();
  /// That block must not be used afterwards.
  void free_precise_block(int block) { precise_[block] = {}; }

  // V begins at block `first`, and has as many vectors as y has rows.

  /// x = V y, or x −= V y, for eight columns y.
  void combine(const SmallMatrix<T>& y, Block<Work>& x, int first = 0) const;
  void subtract(const SmallMatrix<T>& y, Block<Work>& x) const;
  /// Replaces all but the first `settled` blocks by V y, for a multiple of eight columns.
  void restart(int settled, const SmallMatrix<T>& y, int first = 0);

  /// The local part of Uᴴ x, where U is V up to and including block `last`.
  [[nodiscard]] SmallMatrix<T> project(int last, const Work* x, int first = 0) const;
  /// The same for [x, y], and for [block `last`, x, y], in one pass.
  [[nodiscard]] SmallMatrix<T> project_both(int last, const Work* x, const Work* y, int first = 0) const;
  [[nodiscard]] SmallMatrix<T> project_with_block(int last, const Block<Work>& x, const Block<Work>& y) const;

 private:
  template <int Bytes>
  const Work* chunk_of(int block, std::int64_t first_row, int rows, Work* scratch) const;
  [[nodiscard]] const char* address_of(int block, std::int64_t row) const;
  template <int Count, class Sources>
  SmallMatrix<T> project_onto(int first, int last, Sources sources) const;
  template <class Consume>
  void for_each_combination(int first, const SmallMatrix<T>& y, Consume consume) const;

  std::int64_t rows_;
  int blocks_ = 0;
  std::vector<Block<Work>> precise_;
  std::vector<core::Buffer<Compact>> compact_;
};

template <class T>
using RoughBasis = Basis<T, core::Single<T>>;

}  // namespace ildlm::eigen
