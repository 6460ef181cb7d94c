// Removes from vectors their errors outside a rough space X, which holds K's eigenvectors within a reach R.
//
// On the rest, K⁻¹(A − θB) has the eigenvalues 1 − θ / λ with |λ| > R, up to the error of K. They are
// positive and within θ / R of 1, so Chebyshev's iteration needs no inner products and cannot break down.
#pragma once

#include "eigen/subspace/rough_space.hpp"

namespace ildlm::eigen {

template <class T>
class Chebyshev {
 public:
  Chebyshev(RoughPencil<T>& pencil, const RoughSpace<T>& space);

  /// Shrinks the errors of vectors with these values by about the given factors.
  void correct(Block<T>& x, const Reals& values, const Reals& gains);
  /// Bounds how far the values would move if the vectors were corrected. It overwrites them.
  Reals doubts(Block<T>& x, const Reals& values);
  /// Whether the pencil has no eigenvector outside X within the radius. One with the eigenvalue λ makes
  /// (λ − θ) / λ negative for θ at one end, and the iteration cannot shrink it there. So random vectors that
  /// shrink to nothing at both ends held none. `x` is room.
  bool finds_nothing_within(double radius, Block<T>& x);
  /// How much K⁻¹ enlarges random vectors outside X.
  [[nodiscard]] double magnification() const { return magnification_; }

 private:
  [[nodiscard]] double rate(double value) const;
  void start(const Reals& values, bool keeps_out);
  bool converges(Block<T>& x, const Reals& gains);
  Reals step(Block<T>& x);
  void project_out(RoughBlock<T>& x, int blocks);

  RoughPencil<T>& pencil_;
  const RoughSpace<T>& space_;
  RoughBlock<T> direction_;
  RoughBlock<T> change_;
  RoughBlock<T> probes_;
  double magnification_ = 0;
  double defect_ = 0;  ///< the rate that is due to the error of K, as the probes showed it
  Reals values_{};
  Reals weights_{};
  int steps_ = 0;
  int projected_blocks_ = 0;
};

}  // namespace ildlm::eigen
