// Block Lanczos on K⁻¹B in single precision. Its dominant eigenvectors are those of the pencil nearest the
// shift, to about the accuracy of K.
#pragma once

#include "eigen/subspace/rough_pencil.hpp"

namespace ildlm::eigen {

template <class T>
class RoughLanczos {
 public:
  RoughLanczos(RoughPencil<T>& pencil, int most_blocks);

  /// Takes steps until there are so many in all, or the basis is full, and finds the Ritz pairs.
  void advance_to(int steps);
  [[nodiscard]] int steps() const { return basis_.blocks() - 1; }
  [[nodiscard]] bool is_full() const { return basis_.blocks() == most_blocks_; }

  /// The Ritz values as eigenvalues of (K, B), by rising size.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  /// How many leading ones have nearly converged.
  [[nodiscard]] int ready() const { return ready_; }

  /// The leading Ritz vectors, B-orthonormal: one block of them, or so many blocks in place of the basis.
  void first_vectors(RoughBlock<T>& x) const { basis_.combine(purified(width), x); }
  RoughBasis<T> take_vectors(int blocks);

 private:
  void step();
  SmallMatrix<T> orthonormalize_last_block();
  [[nodiscard]] SmallMatrix<T> products_with_last_block(int first);
  void extract();
  [[nodiscard]] SmallMatrix<T> purified(int count) const;

  RoughPencil<T>& pencil_;
  int most_blocks_;
  RoughBasis<T> basis_;
  double unit_ = 1;            ///< times K⁻¹B is the operator, whose size then suits single precision
  SmallMatrix<T> projection_;  ///< block tridiagonal, without the part above the diagonal blocks
  SmallMatrix<T> coordinates_;
  std::vector<double> values_;
  int ready_ = 0;
};

}  // namespace ildlm::eigen
