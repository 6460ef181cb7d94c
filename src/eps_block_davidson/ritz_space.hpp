// Rayleigh-Ritz on a basis V that need not be orthonormal. With Ā = A − σB it keeps
//
//     Vᴴ B V,    Vᴴ Ā V,    (ĀV)ᴴ(ĀV),    and (BV)ᴴ(BV) for a generalized problem,
//
// and works with coordinate vectors that are orthonormal under the first. Orthogonalizing these small vectors
// instead of the long ones saves two of the four passes over V in a step.
//
// Inside the spectrum a Ritz value near the target may belong to a mixture of far eigenvectors. Pairs are
// therefore ranked by |θ − σ| plus a penalty that grows with the square of the residual, as the error of θ
// does. A pair as poor as most of the space falls behind the nearest eight; ‖Āx‖ / ‖Bx‖ caps the sum. Ranking
// by that ratio alone would lose sight of a true pair whenever a passing mixture raises its residual.
#pragma once

#include "eps_block_davidson/small_matrix.hpp"

namespace ildlm::davidson {

struct RitzPair {
  PetscReal value = 0;     ///< θ − σ
  PetscReal distance = 0;  ///< from the target, with the penalty
  PetscReal error = 0;     ///< as last noted; until then, a rough residual
  bool locked = false;     ///< converged, and no longer changed
  int column = -1;         ///< of V, if a restart has made the locked pair one
};

/// The columns that one new block adds to the projected matrices, down to their diagonal.
struct Projections {
  SmallMatrix mass;
  SmallMatrix shifted;
  SmallMatrix shifted_squared;
  SmallMatrix mass_squared;  ///< empty for a standard problem
};

/// Orthonormal vectors near some Ritz vectors, with smaller residuals.
struct Refinement {
  struct Pair {
    PetscReal value = 0;  ///< the Rayleigh quotient, less σ
    PetscReal turn = 0;   ///< the distance from the Ritz vector
    PetscReal gain = 0;   ///< about how far the square of the residual falls
  };
  SmallMatrix coordinates;
  std::vector<Pair> pairs;
};

/// Steers the search away from one side of the target: unlocked pairs past `edge`, a value of θ − σ, rank as
/// if they were twice as far. 0 steers nowhere.
struct Handicap {
  PetscReal edge = 0;

  [[nodiscard]] PetscReal distance(PetscReal value, PetscReal penalty) const {
    if (edge == 0) return std::abs(value) + penalty;
    return (value / edge > 1 ? 2 : 1) * std::abs(value) + 2 * penalty;
  }
};

class RitzSpace {
 public:
  explicit RitzSpace(MPI_Comm comm) : comm_(comm) {}

  /// Takes in a new block of V. Returns the number of directions that it adds: one whose coordinates would
  /// exceed `largest_coordinate`, for unit vectors in V, depends on the others too much and is left out.
  int extend(const Projections& block, PetscReal largest_coordinate);
  /// Forgets the last block. Only valid straight after extend().
  void retract();
  /// Solves the projected problem beside the locked pairs, and ranks all pairs. Values within `tie` count as
  /// equal, and then a locked pair keeps its place.
  void extract(PetscReal tie);
  /// V has become Ritz vectors. It begins with the first `leading` of them, which include all that stay
  /// locked. Its first `settled` columns are as they were; the other blocks are next passed to extend().
  void restart(int settled, int leading);
  /// How many pairs, from the nearest on, are locked and already the column of V that their rank names.
  [[nodiscard]] int settled() const;

  [[nodiscard]] int count() const { return static_cast<int>(pairs_.size()); }
  [[nodiscard]] const RitzPair& operator[](int rank) const { return pairs_[rank]; }
  void note(int rank, PetscReal error) { pairs_[rank].error = error; }
  void lock(int rank);
  void unlock_all();
  void set_handicap(Handicap handicap) { handicap_ = handicap; }

  /// Adds to each given Ritz vector x the combination of the unlocked ones from rank `first_spare` on that
  /// minimizes ‖(Ā − θ) x‖. For a standard problem, straight after extract().
  [[nodiscard]] Refinement refinement(const std::vector<int>& ranks, int first_spare) const;
  /// The spare pairs are then no longer orthogonal to these, so a restart without them must follow.
  void adopt(const std::vector<int>& ranks, const Refinement& refinement);

  /// The coordinates of the given pairs, padded with zero columns to a multiple of `multiple`.
  [[nodiscard]] SmallMatrix coordinates(const std::vector<int>& ranks, int multiple) const;
  /// From Vᴴ B x, the coordinates of the projection of x onto the space.
  [[nodiscard]] SmallMatrix projection_of(const SmallMatrix& products) const;

 private:
  void adopt_restarted_locks(int first_new);

  MPI_Comm comm_;
  Projections matrices_;
  SmallMatrix coordinates_;  ///< one column for each pair
  std::vector<RitzPair> pairs_;
  std::vector<RitzPair> restarted_;  ///< the pairs that the columns of V were at the last restart
  Handicap handicap_;
  int previous_size_ = 0;
  int previous_count_ = 0;
};

}  // namespace ildlm::davidson
