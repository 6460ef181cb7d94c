// Turns residuals into new search directions, t ≈ Ā⁻¹ r: normally by one or two applications of the
// preconditioner, and by more work once the iteration has stalled.
#pragma once

#include "eigen/shifted_pencil.hpp"

namespace ildlm::eigen {

template <class T>
class Corrector {
 public:
  /// Room for two blocks.
  struct Scratch {
    Block<T>& precise;
    core::Single<T>* compact;
  };

  Corrector(ShiftedPencil<T>& pencil, Preconditioner<T>& preconditioner, Observer& observer)
      : pencil_(pencil), preconditioner_(preconditioner), observer_(observer) {}

  /// Overwrites the residuals with the directions. Inner steps solve with Ā − shift B̄, one shift a vector.
  void correct(Block<T>& r, const Reals& shifts);
  /// The same by two steps of Richardson's iteration, t = t₁ + K⁻¹(r − (Ā − shift B̄) t₁) with t₁ = K⁻¹ r.
  /// The second gains as much as a step of the eigensolver, without its passes over the
  /// basis. What it overshoots lies along the nearest eigenvectors, which the basis holds.
  void correct_twice(Block<T>& r, Reals shifts, const Reals& residual_norms, Scratch scratch);
  [[nodiscard]] bool may_correct_twice() const { return is_plain_ildlm() && twice_helps_; }
  /// Gets a tighter factorization if this one is weak on the residuals, which are overwritten; else takes
  /// more inner steps. False once neither can be had. Near the end of a search the first few inner steps
  /// come first, as they cost far less time and memory than a factorization.
  bool strengthen(Block<T>& residuals, bool near_the_end);

  /// Whether correct() is one application of ILDLM.
  [[nodiscard]] bool is_plain_ildlm() const { return preconditioner_.is_ildlm() && inner_steps_ == 1; }
  [[nodiscard]] int inner_steps() const { return inner_steps_; }

 private:
  void precondition(Block<T>& x);
  bool iterate(Block<T>& r, const Reals& shifts, int most_steps);

  ShiftedPencil<T>& pencil_;
  Preconditioner<T>& preconditioner_;
  Observer& observer_;
  bool has_tried_twice_ = false;
  bool twice_helps_ = true;
  int inner_steps_ = 1;
};

}  // namespace ildlm::eigen
