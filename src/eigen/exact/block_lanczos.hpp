// Block Lanczos with full reorthogonalization and thick restarts on T = (A − sB)⁻¹ B, from random vectors and
// B-orthogonal to the known ones. With a B-orthonormal basis V it keeps
//
//     T V₁ = V H,
//
// where V₁ is V without its newest blocks. An eigenvalue θ of T stands for λ = s + 1 / θ.
#pragma once

#include "eigen/exact/shifted_inverse.hpp"

namespace ildlm::eigen {

template <class T>
class BlockLanczos {
 public:
  struct Ritz {
    double theta;
    double residual;  ///< of T
  };

  /// It is sized for `pairs` pairs. `stream` counts the random blocks.
  BlockLanczos(const Search<T>& search, ShiftedInverse<T>& inverse, const VectorSet<T>& known, int pairs,
               bool refines, std::uint64_t& stream);

  /// Takes one step or more, and solves the projected problem.
  void advance();
  [[nodiscard]] int steps() const { return steps_; }
  /// It finds at most this many copies of a repeated eigenvalue for certain.
  [[nodiscard]] int start_vectors() const { return band_ * width; }
  /// The rounding errors of a solve, in the unit of an eigenvalue.
  [[nodiscard]] double noise() const { return noise_; }
  /// By falling |θ|.
  [[nodiscard]] const std::vector<Ritz>& ritz() const { return ritz_; }
  /// Whether the basis has room for more converged pairs than these.
  [[nodiscard]] bool can_hold(int pairs) const { return pairs < pair_blocks_ * width; }
  /// Up to a block of Ritz vectors, from position `first` on.
  [[nodiscard]] Block<T> vectors(int first, int count) const;

 private:
  void add(Block<T>& x);
  void expand();
  void extract();
  void restart();

  const Search<T>& search_;
  ShiftedInverse<T>& inverse_;
  const VectorSet<T>& known_;
  bool refines_;
  // In blocks:
  int pair_blocks_;
  int band_;
  int kept_;
  int most_;
  int expanded_ = 0;

  Basis<T> basis_;
  SmallMatrix<T> projection_;   ///< H
  SmallMatrix<T> coordinates_;  ///< of the Ritz vectors
  std::vector<Ritz> ritz_;
  int steps_ = 0;
  double noise_ = 0;
};

}  // namespace ildlm::eigen
