// Incomplete Crout LDL† with postponing:  Πᵀ Ã Π = [B F†; F C] ≈ [L₁₁ 0; L₂₁ I] [D 0; 0 S] [L₁₁ 0; L₂₁ I]†,
// where Π moves the rows that would let ‖L⁻¹‖ grow behind the others. L₁₁ has the rotation Q⁻† of each 2x2
// pivot on its diagonal, and ones elsewhere.
#pragma once

#include "arranged_matrix.hpp"
#include "working_factor.hpp"

namespace ildlm::core {

template <class T>
struct Elimination {
  /// Each entry of L has its row's weight as a factor. The rows are numbered as in Πᵀ Ã Π; the live part of
  /// each column is its part in L₂₁.
  WorkingFactor<T> factor;
  Buffer<Row> position_at;  ///< Π: the pivots in their order, then the postponed rows in Ã's order
  Buffer<Row> place_of;     ///< its inverse
  Offset updates = 0;
  Row perturbed = 0;

  [[nodiscard]] Row pivots() const { return static_cast<Row>(factor.columns.size()); }
};

/// Told after each panel how many updates the level has cost so far. It may throw, to give the level up.
using WorkWatch = std::function<void(Offset)>;

struct CroutControls {
  Row candidates = 0;  ///< only rows before this position may be pivots
  Estimator estimator = Estimator::two_norm;
  double inverse_bound = 0;
  Tolerances drop;
  Allowance allowance;
  bool yields_to_survey = false;  ///< as in Options
  /// The elimination is abandoned, and returns no pivots, once it cannot reach this many.
  Row least_pivots = 0;
  WorkWatch watch = [](Offset) {};
};

template <class T>
Elimination<T> eliminate(const ArrangedMatrix<T>& matrix, const CroutControls& controls);

}  // namespace ildlm::core
