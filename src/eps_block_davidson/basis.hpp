// The search space V, as blocks of eight vectors. The leading blocks, which hold the best Ritz vectors after
// a restart, are stored in double precision. The others only correct them, and are stored in single.
//
// Rounding a vector into the basis just picks a slightly different search space. All sums over it run in
// double precision, so the projection is exact for the vectors as stored.
#pragma once

#include <vector>

#include "eps_block_davidson/block.hpp"
#include "eps_block_davidson/small_matrix.hpp"

namespace ildlm::davidson {

class Basis {
 public:
  using Compact = core::Single<PetscScalar>;

  /// Reserves all its memory at once; pages become resident as blocks are added.
  Basis(PetscInt local_rows, int precise_blocks, int most_blocks);

  [[nodiscard]] std::int64_t rows() const { return rows_; }
  [[nodiscard]] int blocks() const { return blocks_; }
  [[nodiscard]] int size() const { return blocks_ * width; }

  /// Appends x with its vectors scaled, and overwrites x with what was stored.
  void append(Block& x, const Reals& scale);
  void copy_block(int block, Block& x) const;
  void remove_last_block() { --blocks_; }
  /// Room for a block in single precision, free until the next append(). The basis must not be full.
  [[nodiscard]] Compact* scratch() {
    return compact_.at(std::max<std::ptrdiff_t>(blocks_ - std::ssize(precise_), 0)).data();
  }
  /// Nothing can be appended afterwards.
  void free_spare_blocks();

  /// x = V y, or x −= V y, for eight columns y.
  void combine(const SmallMatrix& y, Block& x) const;
  void subtract(const SmallMatrix& y, Block& x) const;
  /// Replaces all but the first `settled` blocks by V y, for a multiple of eight columns.
  void restart(int settled, const SmallMatrix& y);

  /// The local part of Uᴴ x, where U is V up to and including block `last`.
  [[nodiscard]] SmallMatrix project(int last, const Block& x) const;
  /// The same for [block `last`, x, y] in one pass.
  [[nodiscard]] SmallMatrix project_with_block(int last, const Block& x, const Block& y) const;

 private:
  template <int Bytes>
  const PetscScalar* chunk_of(int block, std::int64_t first_row, int rows, PetscScalar* scratch) const;
  [[nodiscard]] const char* address_of(int block, std::int64_t row) const;
  template <int Count, class Sources>
  SmallMatrix project_onto(int last, Sources sources) const;
  template <class Consume>
  void for_each_combination(const SmallMatrix& y, Consume consume) const;

  std::int64_t rows_;
  int blocks_ = 0;
  std::vector<Block> precise_;
  std::vector<core::Buffer<Compact>> compact_;
};

}  // namespace ildlm::davidson
