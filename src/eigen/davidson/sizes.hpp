#pragma once

#include <cstdint>

namespace ildlm::eigen {

/// What a user may set; a negative number leaves the choice open.
struct DavidsonSettings {
  std::int64_t block_size = -1;
  std::int64_t basis_size = -1;
  std::int64_t guards = -1;
};

struct Sizes {
  Sizes() = default;
  /// For a problem with so many dimensions.
  Sizes(std::int64_t dimensions, int wanted_pairs, const DavidsonSettings& settings);

  [[nodiscard]] int watched() const { return wanted + guards; }
  /// For a factor that is accurate only where the wanted pairs live, if the memory holds so many blocks.
  void widen(std::int64_t dimensions, double room_for_blocks);
  /// The sizes in force after so many steps, while `locked` pairs have converged.
  [[nodiscard]] Sizes after(int steps, int locked) const;

  int wanted = 0;
  int guards = 0;         ///< further pairs that must be resolved before the wanted ones count as the nearest
  int patience = 0;       ///< a stall is this many steps in which the open pairs gain less than a digit each
  int lean_steps = 0;     ///< so many of the first steps make do with a smaller basis
  int filling_steps = 0;  ///< so many fill a widened basis, and count as no stall
  // In blocks:
  int per_step = 0;
  int precise = 0;  ///< in double precision; they hold the wanted pairs and the guards
  int kept = 0;     ///< at a restart
  int most = 0;
  int ordinary_most = 0;  ///< before widening
  bool grows = false;     ///< `kept` and `most` are reached only as the pairs converge

 private:
  void fit_basis(int pair_blocks);
};

}  // namespace ildlm::eigen
