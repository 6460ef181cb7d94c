// Ã = Pᵀ S A S P, read by whole columns without being formed. If A has weights, S includes them until they
// are removed.
#pragma once

#include "arrangement.hpp"

namespace ildlm::core {

template <class T>
class ArrangedMatrix {
 public:
  ArrangedMatrix(SymmetricMatrix<T> matrix, Arrangement<T> arrangement)
      : matrix_(std::move(matrix)),
        above_(matrix_.above()),
        row_at_(std::move(arrangement.row_at)),
        leads_(std::move(arrangement.leads)),
        rows_(matrix_.size()),
        weights_(matrix_.weight.size()) {
    for (Row p = 0; p < size(); ++p) {
      if (is_weighted()) weights_[p] = matrix_.weight[row_at_[p]];
      rows_[row_at_[p]] = {p, arrangement.scale[row_at_[p]] * weight(p)};
    }
  }

  void remove_weights() {
    for (Row i = 0; i < weights_.size(); ++i) rows_[i].scale /= matrix_.weight[i];
    weights_ = {};
  }

  [[nodiscard]] SymmetricMatrix<T> release() && {
    above_ = {};
    return std::move(matrix_);
  }

  /// A itself.
  [[nodiscard]] const SymmetricMatrix<T>& matrix() const { return matrix_; }
  [[nodiscard]] Row size() const { return matrix_.size(); }
  [[nodiscard]] Symmetry symmetry() const { return matrix_.symmetry; }
  [[nodiscard]] Offset entries() const { return matrix_.entries(); }
  [[nodiscard]] Row row_at(Row position) const { return row_at_[position]; }
  [[nodiscard]] Real<T> scale(Row position) const { return rows_[row_at_[position]].scale; }
  [[nodiscard]] bool is_weighted() const { return !weights_.empty(); }
  [[nodiscard]] Real<T> weight(Row position) const { return is_weighted() ? weights_[position] : 1; }
  [[nodiscard]] bool leads_pair(Row position) const { return leads_[position]; }

  [[nodiscard]] T diagonal(Row position) const {
    return matrix_.diagonal[row_at_[position]] * scale(position) * scale(position);
  }
  [[nodiscard]] Offset column_length(Row position) const {
    const Row j = row_at_[position];
    return matrix_.below.start[j + 1] - matrix_.below.start[j] + above_.start[j + 1] - above_.start[j];
  }
  /// Calls visit(position, value) for the entries of a column off the diagonal.
  template <class Visit>
  void for_each(Row position, Visit visit) const {
    const auto scaled = [&visit, rows = rows_.data(), own = scale(position)](Row i, T x) {
      visit(rows[i].position, x * own * rows[i].scale);
    };
    above_.for_each(row_at_[position], scaled);
    matrix_.below.for_each(row_at_[position], scaled);
  }
  /// Starts to fetch what for_each() will read of later columns; they lie all over the memory.
  void prefetch_after(Row position) const {
    if (position + 16 >= size()) return;
    const Row far = row_at_[position + 16];
    const Row near = row_at_[position + 8];
    __builtin_prefetch(&matrix_.diagonal[far]);
    __builtin_prefetch(&rows_[far]);
    for (const SparseLines<T>* half : {&above_, &matrix_.below}) {
      __builtin_prefetch(&half->start[far]);
      __builtin_prefetch(half->index.data() + half->start[near]);
      __builtin_prefetch(half->value.data() + half->start[near]);
    }
  }

 private:
  struct PlacedRow {
    Row position;
    Real<T> scale;
  };

  SymmetricMatrix<T> matrix_;
  SparseLines<T> above_;
  Buffer<Row> row_at_;
  Buffer<bool> leads_;
  Buffer<PlacedRow> rows_;
  Buffer<float> weights_;  ///< by position
};

}  // namespace ildlm::core
