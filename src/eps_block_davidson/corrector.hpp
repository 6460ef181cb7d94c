// Turns residuals into new search directions, t ≈ (A − σB)⁻¹ r: normally by one or two applications of the
// preconditioner, and by more work once the iteration has stalled.
#pragma once

#include <petscksp.h>

#include "eps_block_davidson/pencil.hpp"

namespace ildlm::davidson {

class Corrector {
 public:
  /// Room for two blocks.
  struct Scratch {
    Block& precise;
    core::Single<PetscScalar>* compact;
  };
  /// `ksp` is the spectral transformation's, set up with A − σB or an approximation of it.
  Corrector(KSP ksp, Mat a, Pencil& pencil);

  /// Overwrites the residuals with the directions. Inner steps solve with A − (σ + shift) B, one shift a
  /// vector. Collective, as is strengthen().
  void correct(Block& r, const Reals& shifts);
  /// The same by two steps of Richardson's iteration, t = t₁ + K⁻¹(r − (Ā − shift B) t₁) with t₁ = K⁻¹ r.
  /// The second gains as much as a step of the eigensolver, without its passes over the
  /// basis. What it overshoots lies along the nearest eigenvectors, which the basis holds.
  void correct_twice(Block& r, Reals shifts, const Reals& residual_norms, Scratch scratch);
  [[nodiscard]] bool may_correct_twice() const { return is_plain_ildlm() && twice_helps_; }
  /// Gets a tighter factorization if this one is weak on the residuals, which are overwritten; else takes
  /// more inner steps. False once neither can be had. Near the end of a search the first few inner steps
  /// come first, as they cost far less time and memory than a factorization.
  bool strengthen(Block& residuals, bool near_the_end);

  /// Whether correct() is one application of ILDLM.
  [[nodiscard]] bool is_plain_ildlm() const { return applies_blocks_ && inner_steps_ == 1; }
  /// Gets a factorization without this offset, if the settings allow it. Collective.
  bool recentre(PetscReal offset);

  [[nodiscard]] int inner_steps() const { return inner_steps_; }

 private:
  void precondition(Block& x);

  bool iterate(Block& r, const Reals& shifts, int most_steps);

  KSP ksp_;
  PC pc_ = nullptr;
  Pencil& pencil_;
  bool applies_blocks_ = false;
  bool is_identity_ = false;
  bool has_tried_twice_ = false;
  bool twice_helps_ = true;
  Owned<Vec> input_;
  Owned<Vec> output_;
  int inner_steps_ = 1;
  std::array<Block, 4> work_;
};

}  // namespace ildlm::davidson
