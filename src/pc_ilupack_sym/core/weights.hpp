// Weights w on the rows make a factorization accurate where it matters, at no cost to its inner loops. Those
// work on w_i w_j s_ij and w_i l_ij, and drop what is small there. Pivots are chosen, and results are stored,
// without the weights.
#pragma once

#include "crout.hpp"

namespace ildlm::core {

/// The weights of a dense panel's rows.
template <class T>
class PanelWeights {
  using R = Real<T>;

 public:
  explicit PanelWeights(const ArrangedMatrix<T>& matrix) : matrix_(matrix) {}

  void look_up(const Panel<T>& panel) {
    if (!matrix_.is_weighted()) return;
    weights_.assign(panel.padded_height(), 1);
    inverses_.resize(weights_.size());
    weighted_.resize(weights_.size());
    for (Row k = 0; k < panel.height(); ++k) weights_[k] = matrix_.weight(panel.rows()[k]);
    std::ranges::transform(weights_, inverses_.begin(), [](R weight) { return 1 / weight; });
  }

  /// Of the row at a place in the panel.
  [[nodiscard]] R at(Row place) const { return matrix_.is_weighted() ? weights_[place] : 1; }

  /// Divides the column whose own row is at `place` by both weights.
  void remove_from(T* __restrict column, Row place) const {
    const R* __restrict inverses = inverses_.data();
    for (Offset k = 0; k < inverses_.size(); ++k) column[k] *= inverses[place] * inverses[k];
  }

  /// The column times its rows' weights, valid until the next call.
  const T* applied_to(const T* column) {
    if (!matrix_.is_weighted()) return column;
    std::transform(weights_.begin(), weights_.end(), column, weighted_.begin(), std::multiplies<>());
    return weighted_.data();
  }

 private:
  const ArrangedMatrix<T>& matrix_;
  Buffer<R> weights_;
  Buffer<R> inverses_;
  Buffer<T> weighted_;
};

/// Takes the weights out of a finished level's matrix, factor and Schur complement, which inherits them.
template <class T>
void remove_weights(ArrangedMatrix<T>& matrix, Elimination<T>& elimination, SymmetricMatrix<T>& next) {
  if (!matrix.is_weighted()) return;
  Buffer<Real<T>> inverses(matrix.size());
  for (Row row = 0; row < matrix.size(); ++row) {
    const Real<T> weight = matrix.weight(elimination.position_at[row]);
    inverses[row] = 1 / weight;
    if (row >= elimination.pivots()) next.weight.push_back(static_cast<float>(weight));
  }
  matrix.remove_weights();
  WorkingFactor<T>& factor = elimination.factor;
  for (Offset e = 0; e < factor.value.size(); ++e) factor.value[e] *= inverses[factor.index[e]];
  const Real<T>* of_next = inverses.data() + elimination.pivots();
  for (Row j = 0; j < next.size(); ++j) {
    next.diagonal[j] *= of_next[j] * of_next[j];
    for (Offset e = next.below.start[j]; e < next.below.start[j + 1]; ++e)
      next.below.value[e] *= of_next[j] * of_next[next.below.index[e]];
  }
}

}  // namespace ildlm::core
