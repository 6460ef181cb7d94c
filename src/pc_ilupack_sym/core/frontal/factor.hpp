// The complete factorization Pᵀ S A S P = L D L† by the multifrontal method (Duff and Reid, 1983), with 1x1
// and 2x2 pivots. A row that has no safe pivot in its front is delayed to the parent front.
//
// Held rows, the remainder and the two halves of a solve mean what they do in multilevel.hpp.
#pragma once

#include "analysis.hpp"
#include "front.hpp"

namespace ildlm::core::frontal {

struct Report {
  Row eliminated = 0;
  Row pairs = 0;      ///< 2x2 pivots
  Row perturbed = 0;  ///< zero pivots that were replaced; they count as positive
  Row negative = 0;   ///< eigenvalues of the eliminated block; 0 if it is complex symmetric
  Row largest_front = 0;
  Offset delays = 0;  ///< a row counts once for each front that passes it on
  Offset stored = 0;  ///< entries of L and D
  Offset peak_bytes = 0;
  double flops = 0;
  /// In the scaled matrix. Rounding may lift a zero pivot to many epsilons, where it is not replaced.
  double smallest_pivot = 0;
};

/// The eliminated fronts, one after another in each array.
template <class T>
struct StoredFronts {
  struct Counts {
    Row size;
    Row pivots;
    Row pairs;
  };

  Symmetry symmetry = Symmetry::hermitian;
  Buffer<Counts> counts;
  Buffer<Row> rows;   ///< of the matrix
  Buffer<T> columns;  ///< as eliminate_front() leaves them
  Buffer<RotatedPair<T>> pairs;
  Buffer<Real<T>> scale;       ///< S, by row of the matrix
  Buffer<Row> remaining_rows;  ///< those of the remainder

  [[nodiscard]] Offset bytes() const {
    return counts.bytes() + rows.bytes() + columns.bytes() + pairs.bytes() + scale.bytes() +
           remaining_rows.bytes();
  }
};

template <class T>
class Factor {
 public:
  /// The analysis must be of a matrix with this pattern. No entry of L will exceed about 1 / threshold,
  /// except in fronts that are crowded with delayed rows (see policy.hpp).
  /// Throws BudgetExceeded at once if the forecast exceeds the allowance, or later if delayed pivots do.
  Factor(const SymmetricMatrix<T>& matrix, const Analysis& analysis, Allowance allowance = {},
         double threshold = policy::pivot_threshold<T>);

  [[nodiscard]] Row size() const { return static_cast<Row>(fronts_.scale.size()); }
  [[nodiscard]] const Report& report() const { return report_; }
  [[nodiscard]] Offset bytes() const { return fronts_.bytes(); }

  /// The Schur complement of the rows that were not eliminated: first those delayed, in a scale of their own,
  /// then the held rows in their order and scale. Empty if none was held.
  [[nodiscard]] SymmetricMatrix<T> take_remainder() { return std::move(remainder_); }
  [[nodiscard]] const Buffer<Row>& remaining_rows() const { return fronts_.remaining_rows; }

  // A solve computes in the vectors' scalar V, which is T or Double<T>.

  /// Makes room for `width` vectors, after which forward() cannot fail.
  template <class V>
  void reserve(int width) {
    work_.reserve<V>(Offset{width} * report_.largest_front);
  }
  /// The first half of a solve with `width` interleaved vectors (see solve_width), in place. Returns the
  /// right-hand side for the remainder, which the caller overwrites with the solution before backward().
  template <class V>
  V* forward(int width, V* vector);
  /// The second half: `vector`, untouched since forward(), becomes the solution.
  template <class V>
  void backward(int width, V* vector);
  template <class V>
  void solve(int width, V* vector) {
    forward(width, vector);
    backward(width, vector);
  }

 private:
  StoredFronts<T> fronts_;
  Report report_;
  SymmetricMatrix<T> remainder_;
  Scratch work_;  ///< the vectors' rows in one front
};

}  // namespace ildlm::core::frontal
