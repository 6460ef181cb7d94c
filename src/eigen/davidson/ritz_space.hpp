// Rayleigh-Ritz on a basis V that need not be orthonormal. With Ā = A − σB it keeps
//
//     Vᴴ B V,    Vᴴ Ā V,    (ĀV)ᴴ(ĀV),    and (BV)ᴴ(BV) for a generalized problem,
//
// with heavy rows damped in the third, and works with coordinate vectors that are orthonormal under the
// first. Orthogonalizing these small vectors instead of the long ones saves two of the four passes over V in
// a step.
//
// Inside the spectrum a Ritz value near the target may belong to a mixture of far eigenvectors. Pairs are
// therefore sorted by |θ − σ| plus a penalty that grows with the square of the residual, as the error of θ
// does. A pair as poor as most of the space falls behind the nearest eight; ‖Āx‖ / ‖Bx‖ caps the sum. Sorting
// by that ratio alone would lose sight of a true pair whenever a passing mixture raises its residual.
#pragma once

#include "eigen/davidson/ritz_pairs.hpp"
#include "eigen/small_matrix.hpp"

namespace ildlm::eigen {

/// The columns that one new block adds to the projected matrices, down to their diagonal.
template <class T>
struct Projections {
  SmallMatrix<T> mass;
  SmallMatrix<T> shifted;
  SmallMatrix<T> shifted_squared;
  SmallMatrix<T> mass_squared;  ///< empty for a standard problem
};

template <class T>
class RitzSpace : public RitzPairs {
 public:
  /// A pair is poor by the standard of the best `peers`: most Ritz vectors of a wider basis are far poorer.
  RitzSpace(const Ranks& ranks, Order::Kind kind, int peers)
      : RitzPairs(kind), ranks_(&ranks), peers_(peers) {}

  /// Takes in a new block of V. Returns the number of directions that it adds: one that depends on the
  /// others too much is left out.
  int extend(const Projections<T>& block);
  /// Forgets the last block. Only valid straight after extend().
  void retract();
  /// Solves the projected problem beside the locked pairs, and sorts all pairs. Values within `tie` count as
  /// equal, and then a locked pair keeps its place.
  void extract(double tie);
  /// V has become Ritz vectors. It begins with the first `leading` of them, which include all that stay
  /// locked. Its first `settled` columns are as they were; the other blocks are next passed to extend().
  void restart(int settled, int leading);
  /// How many pairs, from the nearest on, are locked and already the column of V that their position names.
  [[nodiscard]] int settled() const;

  /// A mixture of far eigenvectors pollutes the Ritz vectors with values near its own. Their corrections
  /// would then mend the mixture, and a restart would make the pollution permanent. This turns the open
  /// vectors, which stay orthonormal, so that the best `leading` each minimize ‖Āx‖² + γ ‖x − y‖² near their
  /// Ritz vector y. For a standard problem without heavy rows.
  void purify(int leading);

  /// The coordinates of the given pairs, padded with zero columns to a multiple of `multiple`.
  [[nodiscard]] SmallMatrix<T> coordinates(const std::vector<int>& positions, int multiple) const;
  /// From Vᴴ B x, the coordinates of the projection of x onto the space.
  [[nodiscard]] SmallMatrix<T> projection_of(const SmallMatrix<T>& products) const;

 private:
  void adopt_restarted_locks(int first_new);

  const Ranks* ranks_;
  std::size_t peers_;
  Projections<T> matrices_;
  SmallMatrix<T> coordinates_;       ///< one column for each pair
  std::vector<RitzPair> restarted_;  ///< the pairs that the columns of V were at the last restart
  double poor_residual_ = 0;
  int previous_size_ = 0;
  int previous_count_ = 0;
};

}  // namespace ildlm::eigen
