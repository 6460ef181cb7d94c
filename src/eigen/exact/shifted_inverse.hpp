// Exact factorizations of A − sB: solves with it, and counts of eigenvalues by Sylvester's law of inertia.
#pragma once

#include "eigen/search.hpp"

namespace ildlm::eigen {

template <class T>
class ShiftedInverse {
 public:
  ShiftedInverse(const Pencil<T>& pencil, const Acceptance& acceptance, ExactSolver<T>& solver)
      : pencil_(pencil), acceptance_(acceptance), solver_(solver) {}

  /// See ExactSolver::predict_flops().
  std::optional<double> predict_flops(double shift, double most_flops = INFINITY);
  /// Where the matrix is singular the shift moves up a little.
  void factor(double shift);
  [[nodiscard]] double shift() const { return shift_; }

  /// x ← (A − sB)⁻¹ B x. With `refine`, a second solve removes the error that pivot growth leaves in the
  /// first.
  void apply(Block<T>& x, bool refine);
  /// The same, and returns the rounding errors of the solve in the unit of an eigenvalue.
  double apply_and_measure(Block<T>& x, bool refine);

  /// The eigenvalues below the shift, plus a constant if B is singular. The shift may be infinite. Where the
  /// matrix is singular it moves by `nudge`, and then further.
  std::int64_t count_below(double shift, double nudge = 0);
  /// Throws std::invalid_argument if B has a negative eigenvalue.
  void require_semidefinite_mass();

 private:
  [[nodiscard]] Combination shifted(double shift) const;
  template <class Attempt>
  double escape_singularity(double shift, double nudge, Attempt attempt);
  void solve(Block<T>& x);
  Block<T> residual_of(const Block<T>& x, const Block<T>& right_side);

  const Pencil<T>& pencil_;
  const Acceptance& acceptance_;
  ExactSolver<T>& solver_;
  double shift_ = 0;
  RowNumbers scale_;
  bool has_semidefinite_mass_ = false;
};

}  // namespace ildlm::eigen
