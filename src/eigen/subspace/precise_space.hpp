// The vectors that are being corrected, in double precision. They began as the leading blocks of a rough
// space. Its other blocks, the spares, stay as they are, and only take part in the projection of the pencil.
#pragma once

#include "eigen/subspace/rough_space.hpp"

namespace ildlm::eigen {

template <class T>
class PreciseSpace {
 public:
  PreciseSpace(RoughPencil<T>& pencil, const RoughSpace<T>& rough, int blocks);

  [[nodiscard]] int blocks() const { return vectors_.blocks(); }
  /// The Ritz values less the shift, by rising size.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  void copy_block(int block, Block<T>& x) const { vectors_.copy_block(block, x); }
  void replace_block(int block, const Block<T>& x);
  /// Makes the vectors Ritz vectors again. `x` is room.
  void project_pencil(Block<T>& x);
  /// The first so many vectors, in the pencil's own variables.
  VectorSet<T> take_vectors(int count, Block<T>& x);

 private:
  using RoughRoom = std::array<RoughBlock<T>, 2>;

  void add_columns(int block, Block<T>& x, RoughRoom& rough_room, SmallMatrix<T>& stiffness,
                   SmallMatrix<T>& mass);
  void rotate(const SmallMatrix<T>& coordinates, RoughBlock<T>& share);

  RoughPencil<T>& pencil_;
  const RoughSpace<T>& rough_;
  Basis<T> vectors_;
  std::vector<double> values_;
};

inline Reals of_block(const std::vector<double>& all, int block) {
  Reals some;
  std::copy_n(all.begin() + std::ptrdiff_t{block} * width, width, some.begin());
  return some;
}

}  // namespace ildlm::eigen
