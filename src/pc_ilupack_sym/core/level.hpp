// One finished level:  Pᵀ S A S P = [B F†; F C],  B ≈ L₁₁ D L₁₁†.
//
// Solving with it takes two halves, around the solve with the next level's S ≈ C − F B⁻¹ F†:
//   forward   b₂ ← b₂ − F B⁻¹ b₁          backward   x₁ = B⁻¹ (b₁ − F† x₂)
// F is kept either itself, which is small but costs two solves with B, or as L₂₁ = F L₁₁⁻† D⁻¹, which costs
// one.
#pragma once

#include "shears.hpp"

namespace ildlm::core {

template <class T>
struct Level {
  Symmetry symmetry = Symmetry::hermitian;
  Buffer<Row> row_at;     ///< P: the pivots in their order, then the next level's rows
  Buffer<Real<T>> scale;  ///< S, in that order
  Buffer<T> inverse_pivot;
  Row pairs = 0;       ///< 2x2 pivots; the rotation of each takes three shears
  Shears<T> lower;     ///< L⁻¹, which includes L₂₁ unless F is kept
  Shears<T> coupling;  ///< b₁ ← b₁ − F† x₂
  bool keeps_coupling = false;

  [[nodiscard]] Row size() const { return static_cast<Row>(row_at.size()); }
  [[nodiscard]] Row pivots() const { return static_cast<Row>(inverse_pivot.size()); }
  [[nodiscard]] Offset entries() const {
    return pivots() + lower.count() - 2 * Offset{pairs} + coupling.count();
  }
  [[nodiscard]] Offset bytes() const {
    return row_at.bytes() + scale.bytes() + inverse_pivot.bytes() + lower.bytes() + coupling.bytes();
  }

  // Both halves act on `width` interleaved vectors (see solve_width). `work` has size() rows, and its rows
  // from pivots() on are the next level's vector. `vector` and `work` must not change otherwise between the
  // two. `room` is that of Shears. The arithmetic is in the vectors' scalar V, which is T or Double<T>.
  template <class V>
  void forward(int width, const V* vector, V* work, V* room) const;
  template <class V>
  void backward(int width, V* vector, V* work, V* room) const;
};

/// The narrowest width that has a kernel and holds `count` vectors, or else the widest.
constexpr int solve_width(std::int64_t count) {
  return count <= 1 ? 1 : count <= 8 ? 8 : 16;
}

}  // namespace ildlm::core
