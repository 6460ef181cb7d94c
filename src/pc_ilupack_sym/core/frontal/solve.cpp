// Both halves of a solve read the factor once. Each front gathers its rows of the vectors, and works on a few
// columns at a time, whose rows of the vectors stay in registers.
#include <span>

#include "../vector_kernels.hpp"
#include "factor.hpp"

namespace ildlm::core::frontal {
namespace {

/// Copies a block of −L into the vectors' scalar, conjugated if `symmetry` says so.
template <class T, class V>
[[gnu::noinline]] void stage_block(Triangle<const T> factor, Range rows, Range columns, Symmetry symmetry,
                                   V* stage) {
  vectorized([=]<int>() {
    for (Row j = columns.begin; j < columns.end; ++j) {
      const T* from = factor.column(j) + rows.begin;
      V* to = stage + (j - columns.begin) * policy::staged_rows;
#pragma omp simd
      for (Row r = 0; r < rows.end - rows.begin; ++r) to[r] = -adjoint(from[r], symmetry);
    }
  });
}

template <class T, class V, int Width, int Bytes>
class FrontSolver {
  using Block = Lanes<V, Width, Bytes>;
  /// Eight registers of sums hide the latency of a multiply-add.
  static constexpr int group = std::clamp<int>(8 * Bytes / (Width * sizeof(V)), 1, 8);

 public:
  FrontSolver(const StoredFronts<T>& fronts, V* vector, V* work)
      : fronts_(fronts), vector_(vector), work_(work) {}

  void forward() {
    scale_vector();
    const Row* rows = fronts_.rows.data();
    const RotatedPair<T>* pairs = fronts_.pairs.data();
    const T* columns = fronts_.columns.data();
    for (const auto& front : fronts_.counts) {
      factor_ = {columns, front.size};
      gather(rows, front.size);
      forward_columns(front.pivots);
      divide_by_pivots(front.pivots, {pairs, pairs + front.pairs});
      scatter(rows, front.size);
      rows += front.size;
      pairs += front.pairs;
      columns += FrontShape{front.pivots, front.size - front.pivots}.factor_entries();
    }
    gather(fronts_.remaining_rows.data(), fronts_.remaining_rows.size());
  }

  void backward() {
    scatter(fronts_.remaining_rows.data(), fronts_.remaining_rows.size());
    const Row* rows = fronts_.rows.end();
    const T* columns = fronts_.columns.end();
    for (Offset k = fronts_.counts.size(); k-- > 0;) {
      const auto& front = fronts_.counts[k];
      rows -= front.size;
      columns -= FrontShape{front.pivots, front.size - front.pivots}.factor_entries();
      factor_ = {columns, front.size};
      gather(rows, front.size);
      backward_columns(front.pivots);
      scatter(rows, front.pivots);
    }
    scale_vector();
  }

 private:
  [[nodiscard]] V* at(Offset row) const { return work_ + row * Width; }
  [[nodiscard]] V* in_vector(Offset row) const { return vector_ + row * Width; }

  void gather(const Row* rows, Offset count) const {
    for (Offset k = 0; k < count; ++k) Block(in_vector(rows[k])).store(at(k));
  }
  void scatter(const Row* rows, Offset count) const {
    for (Offset k = 0; k < count; ++k) Block(at(k)).store(in_vector(rows[k]));
  }
  void scale_vector() const {
    for (Offset i = 0; i < fronts_.scale.size(); ++i)
      Block(in_vector(i)).times(fronts_.scale[i]).store(in_vector(i));
  }

  /// D⁻¹ = Q Λ⁻¹ Q†
  void divide_by_pivots(Row pivots, std::span<const RotatedPair<T>> pairs) const {
    const auto rotate = [&](Row first, V c, V s) {
      const Block x(at(first));
      const Block y(at(first + 1));
      Block sum = x.times(c);
      sum.add(s, y);
      sum.store(at(first));
      sum = y.times(c);
      sum.add(-conjugate(s), x);
      sum.store(at(first + 1));
    };
    for (const auto& [first, turn] : pairs) rotate(first, turn.c, adjoint(turn.s, fronts_.symmetry));
    for (Row j = 0; j < pivots; ++j) Block(at(j)).times(factor_.column(j)[j]).store(at(j));
    for (const auto& [first, turn] : pairs) rotate(first, turn.c, -conjugate(turn.s));
  }

  void forward_columns(Row pivots) const {
    Row j = 0;
    if constexpr (Width > 1) {
      for (; j + group <= pivots; j += group) forward_group(j);
    }
    for (; j < pivots; ++j) spread_column(j, factor_.size);
  }

  void backward_columns(Row pivots) const {
    Row j = pivots;
    while (j > (Width > 1 ? pivots - pivots % group : 0)) collect_column(--j, factor_.size);
    if constexpr (Width > 1) {
      for (; j > 0; j -= group) backward_group(j - group);
    }
  }

  /// x_i −= L(i, j) x_j for j < i < end.
  void spread_column(Row j, Row end) const {
    const T* column = factor_.column(j);
    const Block x = Block(at(j)).times(-1);
    for (Row i = j + 1; i < end; ++i) {
      Block sum(at(i));
      sum.add(column[i], x);
      sum.store(at(i));
    }
  }

  /// x_j −= Σ L(i, j)† x_i over j < i < end.
  void collect_column(Row j, Row end) const {
    const T* column = factor_.column(j) + j + 1;
    const auto entry = [&](Row k) { return V{adjoint(column[k], fronts_.symmetry)}; };
    if constexpr (Width == 1) {
      const auto term = [&, x = at(j + 1)](Row k) { return entry(k) * x[k]; };
      *at(j) -= sum_of<Real<V>>(end - j - 1, [&](Row k) { return std::real(term(k)); });
      if constexpr (is_complex<V>) {
        *at(j) -= V{0, sum_of<Real<V>>(end - j - 1, [&](Row k) { return term(k).imag(); })};
      }
    } else {
      Block sum(at(j));
      for (Row k = 0; k < end - j - 1; ++k) sum.add(-entry(k), Block(at(j + 1 + k)));
      sum.store(at(j));
    }
  }

  /// Calls visit(x_i, entries) for each row i below a group of columns, with the row of stage_block().
  /// The memory `ahead`, of the next group, is fetched meanwhile.
  template <class Visit>
  void for_each_row_below(Row first, Symmetry symmetry, const T* ahead, Visit visit) const {
    std::array<V, group * policy::staged_rows> stage;
    for (Row top = first + group; top < factor_.size; top += policy::staged_rows) {
      const Row bottom = std::min(top + policy::staged_rows, factor_.size);
      stage_block(factor_, {top, bottom}, {first, first + group}, symmetry, stage.data());
      const V* entries = stage.data();
      for (V *row = at(top), *end = at(bottom); row != end; row += Width, ++entries, ahead += group) {
        __builtin_prefetch(ahead);
        visit(row, entries);
      }
    }
  }

  void forward_group(Row first) const {
    for (Row j = first; j < first + group; ++j) spread_column(j, first + group);
    std::array<Block, group> x;
#pragma GCC unroll 8
    for (int c = 0; c < group; ++c) x[c] = Block(at(first + c));
    const T* next = factor_.column(first + group) + first + group;
    for_each_row_below(first, Symmetry::complex_symmetric, next, [&](V* row, const V* entries) {
      Block sum(row);
#pragma GCC unroll 8
      for (int c = 0; c < group; ++c) sum.add(entries[c * policy::staged_rows], x[c]);
      sum.store(row);
    });
  }

  void backward_group(Row first) const {
    std::array<Block, group> x;
#pragma GCC unroll 8
    for (int c = 0; c < group; ++c) x[c] = Block(at(first + c));
    const T* own = factor_.column(first) + first;
    const T* next =
        own - std::min<Offset>(Offset{group} * (factor_.size - first), own - fronts_.columns.data());
    for_each_row_below(first, fronts_.symmetry, next, [&](const V* row, const V* entries) {
      const Block known(row);
#pragma GCC unroll 8
      for (int c = 0; c < group; ++c) x[c].add(entries[c * policy::staged_rows], known);
    });
#pragma GCC unroll 8
    for (int c = 0; c < group; ++c) x[c].store(at(first + c));
    for (Row j = first + group - 1; j >= first; --j) collect_column(j, first + group);
  }

  const StoredFronts<T>& fronts_;
  V* vector_;
  V* work_;
  Triangle<const T> factor_{};
};

template <class T, class V, class Action>
void with_front_solver(const StoredFronts<T>& fronts, int width, V* vector, V* work, Action action) {
  const FlushSubnormals flush;
  const auto run = [&]<int Width>() {
    vectorized([&]<int Bytes>() { action(FrontSolver<T, V, Width, Bytes>(fronts, vector, work)); });
  };
  if (width == 1) return run.template operator()<1>();
  if (width == 8) return run.template operator()<8>();
  run.template operator()<16>();
}

}  // namespace

template <class T>
template <class V>
V* Factor<T>::forward(int width, V* vector) {
  reserve<V>(width);
  V* work = work_.data<V>();
  with_front_solver(fronts_, width, vector, work, [](auto solver) { solver.forward(); });
  return work;
}

template <class T>
template <class V>
void Factor<T>::backward(int width, V* vector) {
  with_front_solver(fronts_, width, vector, work_.data<V>(), [](auto solver) { solver.backward(); });
}

#define ILDLM_INSTANTIATE(T, V)            \
  template V* Factor<T>::forward(int, V*); \
  template void Factor<T>::backward(int, V*);
#ifdef ILDLM_CORE_REAL
ILDLM_INSTANTIATE(float, float)
ILDLM_INSTANTIATE(float, double)
ILDLM_INSTANTIATE(double, double)
#endif
#ifdef ILDLM_CORE_COMPLEX
ILDLM_INSTANTIATE(std::complex<float>, std::complex<float>)
ILDLM_INSTANTIATE(std::complex<float>, std::complex<double>)
ILDLM_INSTANTIATE(std::complex<double>, std::complex<double>)
#endif
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
