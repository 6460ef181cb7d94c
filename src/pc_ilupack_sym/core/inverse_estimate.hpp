// Running estimates of the rows of L⁻¹, which decide what is postponed to the next level.
//
// two_norm:       ν_k² = 1 + Σ_j |l_kj|² ν_j², the squared norm of row k if the terms do not cancel. It is
// known
//                 before column k is formed, so a row is postponed for free.
// infinity_norm:  the paper's. Solve L x = b along with the factorization, choosing b_k = ±1 to make x grow
//                 (Cline, Moler, Stewart and Wilkinson); a pivot is refused if any x_i could then pass the
//                 bound.
// none:           only the entries of L are bounded, as in the threshold pivoting of a direct solver.
#pragma once

#include <array>
#include <span>

#include "arranged_matrix.hpp"
#include "options.hpp"
#include "pivot.hpp"

namespace ildlm::core {

template <class T>
struct ColumnView {
  const Row* rows;
  const T* values;
  Row count;
};

template <class T>
class InverseEstimate {
  using R = Real<T>;

 public:
  InverseEstimate(Estimator kind, double bound, const ArrangedMatrix<T>& matrix)
      : kind_(kind), bound_(static_cast<R>(bound)), matrix_(matrix), sum_(matrix.size(), T{}) {}

  /// The largest entry that a column of L may have.
  [[nodiscard]] R entry_bound() const { return bound_; }

  [[nodiscard]] bool may_pivot(Row row) const {
    return kind_ != Estimator::two_norm || 1 + std::real(sum_at(row)) <= bound_ * bound_;
  }

  /// Takes in the column of a 1x1 pivot, or refuses it and changes nothing.
  bool admit(Row row, ColumnView<T> column) {
    return admit_columns(std::array{sum_at(row)}, std::array{column});
  }

  /// The same for the two columns of a rotated 2x2 pivot.
  bool admit(std::array<Row, 2> rows, Rotation<T> rotation, std::array<ColumnView<T>, 2> columns) {
    const T x = sum_at(rows[0]);
    const T y = sum_at(rows[1]);
    if (kind_ == Estimator::two_norm) {
      const R share = rotation.c * rotation.c;
      return admit_columns(std::array{share * x + (1 - share) * y, share * y + (1 - share) * x}, columns);
    }
    const Rotation<T> left = rotation.adjoint_action(matrix_.symmetry());
    return admit_columns(std::array{left.first_of(x, y), left.second_of(x, y)}, columns);
  }

 private:
  /// The entries of L carry their rows' weights, which only two_norm allows.
  [[nodiscard]] T sum_at(Row row) const {
    return matrix_.is_weighted() ? sum_[row] / squared(matrix_.weight(row)) : sum_[row];
  }

  template <std::size_t Count>
  [[gnu::noinline]] bool admit_columns(std::array<T, Count> sums, std::array<ColumnView<T>, Count> columns) {
    if (kind_ == Estimator::none) return true;
    if (kind_ == Estimator::two_norm) {
      for (std::size_t k = 0; k < Count; ++k) {
        const ColumnView<T> column = columns[k];
        const R norm = 1 + std::real(sums[k]);
        T* sum = sum_.data();
        for (Row e = 0; e < column.count; ++e) sum[column.rows[e]] += norm * squared(column.values[e]);
      }
      return true;
    }
    std::array<T, Count> solution{};
    R largest = 0;
    for (std::size_t k = 0; k < Count; ++k) {
      const T plus = T{1} - sums[k];
      const T minus = T{-1} - sums[k];
      solution[k] = growth(plus, columns[k]) >= growth(minus, columns[k]) ? plus : minus;
      largest = std::max(largest, add(solution[k], columns[k]));
    }
    if (1 + largest <= bound_) return true;
    for (std::size_t k = 0; k < Count; ++k) add(-solution[k], columns[k]);
    return false;
  }

  [[nodiscard]] R growth(T x, ColumnView<T> column) const {
    R total = magnitude(x);
    for (Row e = 0; e < column.count; ++e) total += magnitude(sum_[column.rows[e]] + column.values[e] * x);
    return total;
  }

  /// Adds x times the column to the sums, and returns the largest that it changed.
  R add(T x, ColumnView<T> column) {
    R largest = 0;
    for (Row e = 0; e < column.count; ++e) {
      largest = std::max(largest, magnitude(sum_[column.rows[e]] += column.values[e] * x));
    }
    return largest;
  }

  Estimator kind_;
  R bound_;
  const ArrangedMatrix<T>& matrix_;
  Buffer<T> sum_;  ///< by row: Σ_j |l_ij|² ν_j², or Σ_j l_ij x_j
};

}  // namespace ildlm::core
