// Ã = Pᵀ S A S P, by the columns of its lower triangle. The entries are stored without S, so that A can be
// had again exactly. If A has weights, S includes them until they are removed.
#pragma once

#include "arrangement.hpp"

namespace ildlm::core {

template <class T>
class ArrangedMatrix {
 public:
  ArrangedMatrix(SymmetricMatrix<T> matrix, Arrangement<T> arrangement)
      : row_at_(std::move(arrangement.row_at)),
        leads_(std::move(arrangement.leads)),
        scale_(matrix.size()),
        lengths_(matrix.size(), 0) {
    Buffer<Row> position_of(matrix.size());
    for (Row p = 0; p < matrix.size(); ++p) position_of[row_at_[p]] = p;
    matrix_ = matrix.renumbered(position_of);
    matrix = {};
    is_weighted_ = !matrix_.weight.empty();
    for (Row p = 0; p < size(); ++p) {
      scale_[p] = arrangement.scale[row_at_[p]] * weight(p);
      lengths_[p] += static_cast<Row>(later_entries(p));
    }
    for (const Row p : matrix_.below.index) ++lengths_[p];
  }

  void remove_weights() {
    for (Row p = 0; p < size(); ++p) scale_[p] /= weight(p);
    is_weighted_ = false;
  }

  /// A itself, with sorted columns, so that an ordering of it owes nothing to this one.
  [[nodiscard]] SymmetricMatrix<T> original() const {
    SymmetricMatrix<T> matrix = matrix_.renumbered(row_at_);
    matrix.below.sort_each_line();
    return matrix;
  }
  [[nodiscard]] Row size() const { return matrix_.size(); }
  [[nodiscard]] Symmetry symmetry() const { return matrix_.symmetry; }
  [[nodiscard]] Offset entries() const { return matrix_.entries(); }
  [[nodiscard]] Offset bytes() const { return matrix_.bytes(); }
  [[nodiscard]] Row row_at(Row position) const { return row_at_[position]; }
  [[nodiscard]] Real<T> scale(Row position) const { return scale_[position]; }
  [[nodiscard]] bool is_weighted() const { return is_weighted_; }
  [[nodiscard]] Real<T> weight(Row position) const { return is_weighted_ ? matrix_.weight[position] : 1; }
  [[nodiscard]] bool leads_pair(Row position) const { return leads_[position]; }

  [[nodiscard]] T diagonal(Row position) const {
    return matrix_.diagonal[position] * scale(position) * scale(position);
  }
  /// A column's entries on both sides of the diagonal, and below it.
  [[nodiscard]] Offset column_length(Row position) const { return lengths_[position]; }
  [[nodiscard]] Offset later_entries(Row position) const {
    return matrix_.below.start[position + 1] - matrix_.below.start[position];
  }
  /// Calls visit(position, value) for the entries of a column below the diagonal.
  template <class Visit>
  void for_each_later(Row position, Visit visit) const {
    matrix_.below.for_each(position, [&visit, scales = scale_.data(), own = scale(position)](Row i, T x) {
      visit(i, x * own * scales[i]);
    });
  }

 private:
  SymmetricMatrix<T> matrix_;  ///< Pᵀ A P
  Buffer<Row> row_at_;
  Buffer<bool> leads_;
  Buffer<Real<T>> scale_;
  Buffer<Row> lengths_;
  bool is_weighted_ = false;
};

}  // namespace ildlm::core
