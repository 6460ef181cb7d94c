// One finished level:  Pᵀ S A S P = [B F†; F C],  B ≈ L₁₁ D L₁₁†.
//
// Solving with it takes two halves, around the solve with the next level's S ≈ C − F B⁻¹ F†:
//   forward   b₂ ← b₂ − F B⁻¹ b₁          backward   x₁ = B⁻¹ (b₁ − F† x₂)
// F is kept either itself, which is small but costs two solves with B, or as L₂₁ = F L₁₁⁻† D⁻¹, which costs
// one.
#pragma once

#include "pivot.hpp"
#include "sparse.hpp"

namespace ildlm::core {

template <class T>
struct Level {
  Symmetry symmetry = Symmetry::hermitian;
  Buffer<Row> row_at;     ///< P: the pivots in their order, then the next level's rows
  Buffer<Real<T>> scale;  ///< S, in that order
  Buffer<T> inverse_pivot;
  Buffer<RotatedPair<T>> pairs;
  SparseLines<T> columns;   ///< of −L below its diagonal blocks; they include L₂₁ unless F is kept
  SparseLines<T> coupling;  ///< the rows of −F, or no lines

  [[nodiscard]] Row size() const { return static_cast<Row>(row_at.size()); }
  [[nodiscard]] Row pivots() const { return static_cast<Row>(inverse_pivot.size()); }
  [[nodiscard]] Offset entries() const {
    return pivots() + pairs.size() + columns.entries() + coupling.entries();
  }
  [[nodiscard]] Offset bytes() const {
    return row_at.bytes() + scale.bytes() + inverse_pivot.bytes() + pairs.bytes() + columns.bytes() +
           coupling.bytes();
  }

  // Both halves act on `width` interleaved vectors (see solve_width). `work` has size() rows, and its rows
  // from pivots() on are the next level's vector. `vector` and `work` must not change otherwise between the
  // two. The arithmetic is in the vectors' scalar V, which is T or Double<T>.
  template <class V>
  void forward(int width, const V* vector, V* work) const;
  template <class V>
  void backward(int width, V* vector, V* work) const;
};

/// The narrowest width that has a kernel and holds `count` vectors, or else the widest.
constexpr int solve_width(std::int64_t count) {
  return count <= 1 ? 1 : count <= 8 ? 8 : 16;
}

}  // namespace ildlm::core
