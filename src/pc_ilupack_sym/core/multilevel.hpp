// The multilevel factorization: arrange, eliminate what is safe, form the Schur complement, and repeat.
// The last level is factored completely, by fronts. If few pivots are safe, it may be the only one.
//
// Trailing rows of the matrix may be "held": they are never pivots, because other processes add to them too.
// The factorization then stops early, and leaves a remainder for someone else to solve with.
#pragma once

#include <optional>
#include <vector>

#include "frontal/factor.hpp"
#include "level.hpp"
#include "options.hpp"

namespace ildlm::core {

template <class T>
class Multilevel {
 public:
  /// The matrix should be equilibrated (see import.hpp). Its last `held` rows are held.
  Multilevel(SymmetricMatrix<T> matrix, const Options& options, Row held = 0);

  [[nodiscard]] Row size() const { return size_; }
  /// The incomplete levels. The reports also cover the fronts, which follow them.
  [[nodiscard]] const std::vector<Level<T>>& levels() const { return levels_; }
  /// Null if there are none.
  [[nodiscard]] frontal::Factor<T>* fronts() { return fronts_ ? &*fronts_ : nullptr; }
  [[nodiscard]] const std::vector<LevelReport>& reports() const { return reports_; }
  [[nodiscard]] Offset bytes() const;

  /// The Schur complement of the rows that were not eliminated: first those postponed, in a scale of their
  /// own, then the held rows in their order and scale. Empty if none was held.
  [[nodiscard]] SymmetricMatrix<T> take_remainder() { return std::move(remainder_); }
  /// Which rows of the matrix those of the remainder are.
  [[nodiscard]] Buffer<Row> remaining_rows() const;

  // A solve computes in the vectors' scalar V, which is T or Double<T>. It is linear to the precision of V.

  /// Makes room for `width` vectors, after which forward() cannot fail.
  template <class V>
  void reserve(int width) {
    work_.reserve<V>(rows_before(levels_.size()) * width);
    room_.reserve<V>(Offset{Shears<T>::window_rows} * width);
    if (fronts_) fronts_->template reserve<V>(width);
  }
  /// The first half of a solve with `width` interleaved vectors (see solve_width). Returns the right-hand
  /// side for the remainder, which the caller overwrites with the solution before backward().
  /// If given, `spare` has room for as many entries as `vector`, and saves as much memory of our own.
  template <class V>
  V* forward(int width, V* vector, V* spare = nullptr) {
    reserve<V>(width);
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      V* work = work_of(k, width, spare);
      levels_[k].forward(width, vector, work, room_.data<V>());
      vector = work + Offset{levels_[k].pivots()} * width;
    }
    return fronts_ ? fronts_->forward(width, vector) : vector;
  }
  /// The second half: `vector`, untouched since forward(), becomes the solution.
  template <class V>
  void backward(int width, V* vector, V* spare = nullptr) {
    // A level's vector is the tail of the work array before its own.
    const auto vector_of = [&](std::size_t k) {
      return k == 0 ? vector : work_of(k - 1, width, spare) + Offset{levels_[k - 1].pivots()} * width;
    };
    if (fronts_) fronts_->backward(width, vector_of(levels_.size()));
    for (std::size_t k = levels_.size(); k-- > 0;)
      levels_[k].backward(width, vector_of(k), work_of(k, width, spare), room_.data<V>());
  }
  template <class V>
  void solve(int width, V* vector, V* spare = nullptr) {
    forward(width, vector, spare);
    backward(width, vector, spare);
  }

 private:
  class Builder;

  [[nodiscard]] Offset rows_before(std::size_t level) const {
    Offset rows = 0;
    for (std::size_t k = 0; k < level; ++k) rows += levels_[k].size();
    return rows;
  }
  /// Pages of work_ that are never written take no memory.
  template <class V>
  V* work_of(std::size_t level, int width, V* spare) {
    return level == 0 && spare != nullptr ? spare : work_.data<V>() + rows_before(level) * width;
  }

  Row size_;
  std::vector<Level<T>> levels_;
  std::optional<frontal::Factor<T>> fronts_;
  std::vector<LevelReport> reports_;
  SymmetricMatrix<T> remainder_;
  Scratch work_;
  Scratch room_;
};

}  // namespace ildlm::core
