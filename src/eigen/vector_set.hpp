// Long vectors in double precision: a result, an initial space, or the space that a search stays out of.
#pragma once

#include "eigen/basis.hpp"

namespace ildlm::eigen {

template <class T>
class VectorSet {
 public:
  explicit VectorSet(const Pencil<T>& pencil) : pencil_(&pencil), basis_(pencil.shape().rows, 0, 0) {}
  /// The first `count` vectors of a basis that has only precise blocks, and zeros after them.
  VectorSet(const Pencil<T>& pencil, Basis<T> basis, int count)
      : pencil_(&pencil), basis_(std::move(basis)), count_(count) {}

  [[nodiscard]] int count() const { return count_; }
  /// The unused vectors of the last block are zero.
  [[nodiscard]] const Basis<T>& basis() const { return basis_; }

  /// Appends the vector whose local entry i is entries[i · stride].
  void append(const T* entries, std::ptrdiff_t stride = 1);
  /// Appends the first `count` vectors of a block.
  void append(const Block<T>& x, int count);
  void append(const VectorSet& others);
  /// Appends those of `others` that have these places.
  void append(const VectorSet& others, const std::vector<int>& places);
  /// Puts the vectors that have these places, eight at most, into a block, and zeros after them.
  void gather(std::span<const int> places, Block<T>& x) const;
  void clear() { *this = VectorSet(*pencil_); }
  /// For a set that is being taken apart: only vector() of other blocks works afterwards.
  void free_block(int block) { basis_.free_precise_block(block); }
  /// Local entry i of the vector is at [i · width]. This does not communicate.
  [[nodiscard]] const T* vector(int k) const { return basis_.precise_block(k / width) + k % width; }

  /// Makes the vectors of x B-orthonormal, and B-orthogonal to this set and to `others`, which must both be
  /// B-orthonormal. Each changes only by those before it. One that depends on them, or has no mass, becomes
  /// zero. `mass` holds B's weights. Returns 1 for each vector that is left, else 0.
  Reals orthonormalize(Block<T>& x, const RowNumbers& mass, const Basis<T>* others = nullptr) const;
  /// The same span, with B-orthonormal vectors.
  [[nodiscard]] VectorSet orthonormalized(const RowNumbers& mass) const;

 private:
  void copy_vectors(std::span<const int> places, T* to) const;

  const Pencil<T>* pencil_;
  Basis<T> basis_;
  int count_ = 0;
};

/// How many more vectors the memory holds.
template <class T>
double room_for_vectors(const Pencil<T>& pencil) {
  const double rows = pencil.ranks().largest(static_cast<double>(pencil.shape().rows));
  return pencil.ranks().available_memory() / (rows * sizeof(T));
}

/// Vᴴ x
template <class T>
SmallMatrix<T> project(const Ranks& ranks, const Basis<T>& basis, const Block<T>& x) {
  if (basis.blocks() == 0) return {0, width};
  SmallMatrix<T> products = basis.project(basis.blocks() - 1, x.data());
  ranks.sum(products.data(), products.size());
  return products;
}

/// B x, which is x itself or is put into `room`.
template <class T>
const Block<T>& mass_times(const Pencil<T>& pencil, const Block<T>& x, Block<T>& room) {
  if (!pencil.shape().is_generalized) return x;
  pencil.ranks().together([&] { room.resize(x.size()); });
  pencil.multiply_mass(x, room);
  return room;
}

}  // namespace ildlm::eigen
