#include "eigen/davidson/sizes.hpp"

#include <algorithm>

#include "eigen/interfaces.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

int blocks_for(std::int64_t vectors) {
  return static_cast<int>((vectors + width - 1) / width);
}

}  // namespace

Sizes::Sizes(std::int64_t dimensions, int wanted_pairs, const DavidsonSettings& settings)
    : wanted(wanted_pairs),
      guards(static_cast<int>(
          std::min(settings.guards < 0 ? policy::guards : settings.guards, dimensions - wanted))),
      patience(policy::patience(dimensions)),
      precise(blocks_for(watched())),
      grows(settings.basis_size < 0) {
  per_step = settings.block_size < 0 ? policy::blocks_per_step(precise) : blocks_for(settings.block_size);
  fit_basis(precise);
  if (grows && precise == 1 && per_step == 1 && dimensions >= policy::least_size_for_a_lean_basis)
    lean_steps = policy::lean_steps(patience);
  if (!grows) {
    most = std::max(blocks_for(settings.basis_size), precise + per_step + 1);
    kept = precise + (most - precise - per_step + 1) / 3;
  }
  ordinary_most = most;
}

void Sizes::widen(std::int64_t dimensions, double room_for_blocks) {
  const int blocks = policy::blocks_for_a_surveyed_factor(room_for_blocks, dimensions);
  if (!grows || precise > 1 || per_step > 1 || blocks <= most) return;
  grows = false;
  most = blocks;
  kept = most / 2;
  lean_steps = policy::lean_steps(patience);
  filling_steps = lean_steps + most - policy::lean_blocks;
}

void Sizes::fit_basis(int pair_blocks) {
  kept = policy::kept_blocks(pair_blocks);
  most = kept + policy::blocks_between_restarts(per_step);
}

Sizes Sizes::after(int steps, int locked) const {
  Sizes now = *this;
  if (grows) now.fit_basis(std::min(precise, locked / width + per_step));
  if (steps < lean_steps) {
    now.kept = policy::lean_kept_blocks;
    now.most = policy::lean_blocks;
  }
  return now;
}

}  // namespace ildlm::eigen
