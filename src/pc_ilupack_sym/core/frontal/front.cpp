// Threshold pivoting in three tiers. A candidate column is brought up to date in a copy, so that rejecting it
// costs no repair. The window of columns where pivots are sought is updated every few pivots, and the rest of
// the front once for each window. Rejected columns stay in the window as it moves on.
#include "front.hpp"

#include "base/interruption.hpp"
#include "pivot_growth.hpp"
#include "policy.hpp"

namespace ildlm::core::frontal {
namespace {

template <class T>
class FrontEliminator {
  using R = Real<T>;

 public:
  FrontEliminator(Front<T>& front, double threshold, PivotRecord<T>& record)
      : front_(front),
        record_(record),
        triangle_(front.triangle),
        symmetry_(front.symmetry),
        threshold_(static_cast<R>(std::min(threshold, policy::strictest_threshold))),
        x_(front.candidates.data()),
        y_(x_ + triangle_.size) {}

  Row run(Row candidates) {
    while (window_.end < candidates) {
      Interruption::allow();
      window_ = {done_, std::min(window_.end + policy::window_columns, candidates)};
      // Each pivot changes the rejected columns, so the last window is searched until it yields no more.
      while (search_window() && window_.end == candidates) {
      }
      update_columns(front_, {window_.begin, done_}, {window_.end, triangle_.size});
      swap_in_earlier_columns();
    }
    return done_;
  }

 private:
  [[nodiscard]] Range live_rows() const { return {done_, triangle_.size}; }

  /// Tries each column once, and tells whether any was taken.
  bool search_window() {
    const Row before = done_;
    for (Row j = done_; j < window_.end; j = std::max(j + 1, done_)) {
      try_column(j);
      if (done_ - applied_ >= policy::pending_pivots) update_window();
    }
    update_window();
    return done_ > before;
  }

  void update_window() {
    update_columns(front_, {applied_, done_}, {done_, window_.end});
    applied_ = done_;
  }

  /// Takes the best of column j, its strongest partner and the two together, if that is good enough.
  void try_column(Row j) {
    load(j, x_);
    const R alone = single_growth(x_, j, live_rows());
    if (!std::isfinite(alone)) {
      throw InvalidMatrix("the factorization met a number that is not finite; check and scale the matrix");
    }
    const Row partner =
        alone <= policy::harmless_growth ? no_row : strongest_partner(x_, j, {done_, window_.end});
    if (partner == no_row) {
      if (alone * threshold_ <= 1) take_single(j, x_);
      return;
    }
    load(partner, y_);
    y_[j] = adjoint(x_[partner], symmetry_);
    const PairPivot<T> pair = diagonalize(x_[j], x_[partner], y_[partner], symmetry_);
    const R together = pair_growth(pair, x_, y_, live_rows());
    const R partner_alone = single_growth(y_, partner, live_rows());
    const R best = std::min({alone, together, partner_alone});
    if (best * threshold_ > 1) return;
    if (best == alone) return take_single(j, x_);
    if (best == together) return take_pair(j, partner, pair);
    take_single(partner, y_);
  }

  /// The live rows of column j of the Schur complement.
  void load(Row j, T* column) const {
    const Row size = triangle_.size;
    for (Row i = done_; i < j; ++i) column[i] = adjoint(triangle_.column(i)[j], symmetry_);
    std::copy(triangle_.column(j) + j, triangle_.column(j) + size, column + j);
    vectorized([&]<int>() {
      Row k = applied_;
      for (; k + 4 <= done_; k += 4) subtract_pivots<4>(k, j, column);
      for (; k < done_; ++k) subtract_pivots<1>(k, j, column);
    });
    if (symmetry_ == Symmetry::hermitian) column[j] = std::real(column[j]);
  }

  template <int Count>
  void subtract_pivots(Row first, Row j, T* column) const {
    std::array<const T*, Count> factor;
    std::array<T, Count> weight;
    for (int k = 0; k < Count; ++k) {
      factor[k] = triangle_.column(first + k);
      weight[k] = front_.multiplier(first + k, j);
    }
    const Range rows = live_rows();
#pragma omp simd
    for (Row i = rows.begin; i < rows.end; ++i) {
      T entry = column[i];
      for (int k = 0; k < Count; ++k) entry -= factor[k][i] * weight[k];
      column[i] = entry;
    }
  }

  /// Brings row `from` to the place of a pivot. The column at that place is left for the caller to overwrite.
  void move_row(Row from, Row to) {
    front_.came_from[to] = from;
    if (from == to) return;
    std::swap(front_.rows[from], front_.rows[to]);
    std::swap(x_[from], x_[to]);
    std::swap(y_[from], y_[to]);
    for (Row k = window_.begin; k < to; ++k) std::swap(triangle_.column(k)[from], triangle_.column(k)[to]);
    const T* displaced = triangle_.column(to);
    for (Row i = to + 1; i < from; ++i) triangle_.column(i)[from] = adjoint(displaced[i], symmetry_);
    triangle_.column(from)[from] = displaced[to];
    std::copy(displaced + from + 1, displaced + triangle_.size, triangle_.column(from) + from + 1);
  }

  /// Columns of earlier windows get a window's swaps together, while each is in the cache.
  void swap_in_earlier_columns() const {
    for (Row k = 0; k < window_.begin; ++k) {
      T* column = triangle_.column(k);
      for (Row i = window_.begin; i < done_; ++i) std::swap(column[i], column[front_.came_from[i]]);
    }
  }

  /// Counts a 1x1 pivot, or one half of a diagonalized pair, and returns it safe to divide by.
  T counted(T pivot) {
    const bool hermitian = symmetry_ == Symmetry::hermitian;
    pivot = nonzero_pivot(hermitian ? T{std::real(pivot)} : pivot, record_.perturbed);
    record_.smallest = std::min<double>(record_.smallest, magnitude(pivot));
    const bool has_inertia = hermitian || !is_complex<T>;
    if (has_inertia && std::real(pivot) < 0) ++record_.negative;
    return pivot;
  }

  void take_single(Row j, const T* column) {
    const Row k = done_++;
    move_row(j, k);
    front_.diagonal[k] = counted(column[k]);
    front_.coupling[k] = T{};
    const T inverse = T{1} / front_.diagonal[k];
    T* factor = triangle_.column(k);
    factor[k] = inverse;
    for (Row i = done_, size = triangle_.size; i < size; ++i) factor[i] = column[i] * inverse;
  }

  /// L = (x y) Q Λ⁻¹ Q†, which unlike a product with the explicit inverse is backward stable.
  void take_pair(Row j, Row partner, const PairPivot<T>& pair) {
    const Row k = std::exchange(done_, done_ + 2);
    move_row(j, k);
    move_row(partner == k ? j : partner, k + 1);
    front_.diagonal[k] = x_[k];
    front_.diagonal[k + 1] = y_[k + 1];
    front_.coupling[k] = x_[k + 1];
    front_.coupling[k + 1] = T{};
    record_.pairs.push_back({k, pair.rotation});
    T* left = triangle_.column(k);
    T* right = triangle_.column(k + 1);
    const T first_inverse = left[k] = T{1} / counted(pair.first);
    const T second_inverse = right[k + 1] = T{1} / counted(pair.second);
    left[k + 1] = T{};
    const Rotation<T> turn = pair.rotation;
    const Rotation<T> back{turn.c, -conjugate(adjoint(turn.s, symmetry_))};
    vectorized([=, x = x_, y = y_, rows = live_rows()]<int>() {
#pragma omp simd
      for (Row i = rows.begin; i < rows.end; ++i) {
        const T first = turn.first_of(x[i], y[i]) * first_inverse;
        const T second = turn.second_of(x[i], y[i]) * second_inverse;
        left[i] = back.first_of(first, second);
        right[i] = back.second_of(first, second);
      }
    });
  }

  Front<T>& front_;
  PivotRecord<T>& record_;
  Triangle<T> triangle_;
  Symmetry symmetry_;
  R threshold_;
  T* x_;  ///< the candidate column
  T* y_;  ///< its partner's
  Range window_{0, 0};
  Row done_ = 0;     ///< pivots taken
  Row applied_ = 0;  ///< pivots that the window has been updated with
};

}  // namespace

template <class T>
Row eliminate_front(Front<T>& front, Row candidates, double threshold, PivotRecord<T>& record) {
  front.diagonal.resize(candidates);
  front.coupling.resize(candidates);
  front.came_from.resize(candidates);
  front.candidates.extend(2 * Offset{front.triangle.size}, T{});
  return FrontEliminator<T>(front, threshold, record).run(candidates);
}

#define ILDLM_INSTANTIATE(T) template Row eliminate_front(Front<T>&, Row, double, PivotRecord<T>&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
