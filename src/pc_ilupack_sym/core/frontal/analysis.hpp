// The cheap first step of a multifrontal factorization: an order, its fronts, and a forecast of their cost.
#pragma once

#include "../options.hpp"
#include "assembly_tree.hpp"
#include "policy.hpp"

namespace ildlm::core::frontal {

/// Exact if no pivot is delayed. Delays add to every figure.
struct Forecast {
  Offset stored = 0;        ///< entries of the factor
  double flops = 0;         ///< in the matrix's scalar
  Offset peak_scalars = 0;  ///< of the factor, the front and the stack at one time
  Offset indices = 0;       ///< that the factor keeps
  Row largest_front = 0;
};

/// It serves every matrix of the same pattern, in any scalar. The values only suggest the 2x2 pivots.
struct Analysis {
  AssemblyTree tree;
  Ordering ordering = Ordering::natural;
  Forecast forecast;
  Offset matrix_entries = 0;  ///< that the factorization copies into its own order
  bool is_cut_short = false;  ///< a better order was not sought

  [[nodiscard]] Row size() const { return static_cast<Row>(tree.row_at.size()); }
  [[nodiscard]] Row held() const { return tree.fronts.back().border; }
  /// The most that a factorization in the scalar T is expected to hold at one time, besides the matrix.
  template <class T>
  [[nodiscard]] Offset peak_bytes() const {
    return bytes_for<T>(forecast.peak_scalars, forecast.indices, forecast.largest_front);
  }
  /// What it holds with so many scalars and indices, and the work arrays for a front of so many rows.
  template <class T>
  [[nodiscard]] Offset bytes_for(Offset scalars, Offset indices, Row front) const {
    const Offset work = Offset{front} * std::min(front, policy::update_depth);
    constexpr Offset words_a_row = 8;  // the scale, the two maps of rows, line starts, pairs and shapes
    return (scalars + work + matrix_entries) * Offset{sizeof(T)} +
           (indices + matrix_entries + words_a_row * size()) * Offset{sizeof(Row)};
  }
};

/// The last `held` rows will never be pivots. Where no order could bring the flops down to `most_flops`, the
/// dearer one is not tried.
template <class T>
Analysis analyze(const SymmetricMatrix<T>& matrix, Row held = 0, double most_flops = INFINITY);

}  // namespace ildlm::core::frontal
