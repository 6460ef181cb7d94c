// The triangular solves. With interleaved vectors each entry of the factor is one vector multiply-add.
#include "level.hpp"

#include "base/simd.hpp"

namespace ildlm::core {
namespace {

template <class T, class V, int Width, int Bytes>
class LevelSolver {
  using Block = Lanes<V, Width, Bytes>;

 public:
  LevelSolver(const Level<T>& level, V* work) : level_(level), symmetry_(level.symmetry), work_(work) {}

  void forward(const V* vector) const {
    gather(vector, level_.size());
    solve_lower();
    if (level_.coupling.lines() == 0) return;
    solve_upper();
    const Lines coupling(level_.coupling);
    for (Row k = 0, rows = level_.coupling.lines(), first = level_.pivots(); k < rows; ++k) {
      add_line(coupling, k, Block(at(first + k)), Symmetry::complex_symmetric).store(at(first + k));
    }
  }

  void backward(V* vector) const {
    if (level_.coupling.lines() > 0) {
      gather(vector, level_.pivots());
      const Lines coupling(level_.coupling);
      for (Row k = 0, rows = level_.coupling.lines(), first = level_.pivots(); k < rows; ++k) {
        spread_line(coupling, k, Block(at(first + k)), symmetry_);
      }
      solve_lower();
    }
    solve_upper();
    scatter(vector);
  }

 private:
  /// Pointers that the compiler need not reload after each store.
  struct Lines {
    explicit Lines(const SparseLines<T>& lines)
        : start(lines.start.data()), index(lines.index.data()), value(lines.value.data()) {}
    const Offset* start;
    const Row* index;
    const T* value;
  };
  static constexpr Row prefetch_distance = 24;
  static constexpr Offset entries_ahead = 256;

  [[nodiscard]] V* at(Row row) const { return work_ + Offset{row} * Width; }

  void gather(const V* vector, Row rows) const {
    const Row* row_at = level_.row_at.data();
    const Real<T>* scale = level_.scale.data();
    for (Row k = 0; k < rows; ++k) {
      __builtin_prefetch(vector + Offset{row_at[std::min(k + prefetch_distance, rows - 1)]} * Width);
      Block(vector + Offset{row_at[k]} * Width).times(scale[k]).store(at(k));
    }
  }

  void scatter(V* vector) const {
    const Row* row_at = level_.row_at.data();
    const Real<T>* scale = level_.scale.data();
    for (Row k = 0, rows = level_.size(); k < rows; ++k) {
      __builtin_prefetch(vector + Offset{row_at[std::min(k + prefetch_distance, rows - 1)]} * Width, 1);
      Block(at(k)).times(scale[k]).store(vector + Offset{row_at[k]} * Width);
    }
  }

  /// work_i += a_i x over a line; `symmetry` says whether a is conjugated.
  void spread_line(const Lines& lines, Row line, const Block& x, Symmetry symmetry) const {
    for (Offset e = lines.start[line], end = lines.start[line + 1]; e < end; ++e) {
      V* target = at(lines.index[e]);
      Block sum(target);
      sum.add(adjoint(lines.value[e], symmetry), x);
      sum.store(target);
    }
  }

  /// sum + Σ_i a_i work_i over a line, in two chains to hide the latency of the multiply-add. It runs
  /// backward, as the lines do in L⁻†: the stream is easier to fetch, and the newest results are needed last.
  [[nodiscard]] Block add_line(const Lines& lines, Row line, Block sum, Symmetry symmetry) const {
    const auto add = [&](Block& to, Offset e) {
      to.add(adjoint(lines.value[e], symmetry), Block(at(lines.index[e])));
    };
    Block other;
    const Offset begin = lines.start[line];
    Offset e = lines.start[line + 1];
    for (; e >= begin + 4; e -= 4) {
      __builtin_prefetch(lines.index + e - entries_ahead);
      __builtin_prefetch(lines.value + e - entries_ahead);
      add(sum, e - 1);
      add(other, e - 2);
      add(sum, e - 3);
      add(other, e - 4);
    }
    while (e > begin) add(sum, --e);
    sum.add(other);
    return sum;
  }

  /// (x, y) ← (x, y) Q on two neighbouring rows.
  void rotate(Row first, Rotation<T> rotation) const {
    const Block x(at(first));
    const Block y(at(first + 1));
    Block upper = x.times(rotation.c);
    Block lower = y.times(rotation.c);
    upper.add(rotation.s, y);
    lower.add(-conjugate(rotation.s), x);
    upper.store(at(first));
    lower.store(at(first + 1));
  }

  /// work ← L⁻¹ work
  void solve_lower() const {
    const Lines columns(level_.columns);
    const RotatedPair<T>* pair = level_.pairs.begin();
    const RotatedPair<T>* last = level_.pairs.end();
    for (Row j = 0, pivots = level_.pivots(); j < pivots; ++j) {
      if (pair != last && pair->first == j) rotate(j, (pair++)->rotation.adjoint_action(symmetry_));
      spread_line(columns, j, Block(at(j)), Symmetry::complex_symmetric);
    }
  }

  /// work ← L⁻† D⁻¹ work
  void solve_upper() const {
    const Lines columns(level_.columns);
    const T* inverse_pivot = level_.inverse_pivot.data();
    const RotatedPair<T>* first = level_.pairs.begin();
    const RotatedPair<T>* pair = level_.pairs.end();
    for (Row j = level_.pivots() - 1; j >= 0; --j) {
      add_line(columns, j, Block(at(j)).times(inverse_pivot[j]), symmetry_).store(at(j));
      if (pair != first && pair[-1].first == j) {
        --pair;
        rotate(j, {pair->rotation.c, -conjugate(pair->rotation.s)});
      }
    }
  }

  const Level<T>& level_;
  Symmetry symmetry_;
  V* work_;
};

template <class T, class V, class Action>
void with_solver(const Level<T>& level, int width, V* work, Action action) {
  const FlushSubnormals flush;
  if (width == 1) {
    action(LevelSolver<T, V, 1, 16>(level, work));
  } else if (width == 8) {
    vectorized([&]<int Bytes>() { action(LevelSolver<T, V, 8, Bytes>(level, work)); });
  } else {
    vectorized([&]<int Bytes>() { action(LevelSolver<T, V, 16, Bytes>(level, work)); });
  }
}

}  // namespace

template <class T>
template <class V>
void Level<T>::forward(int width, const V* vector, V* work) const {
  with_solver(*this, width, work, [vector](const auto& solver) { solver.forward(vector); });
}

template <class T>
template <class V>
void Level<T>::backward(int width, V* vector, V* work) const {
  with_solver(*this, width, work, [vector](const auto& solver) { solver.backward(vector); });
}

#define ILDLM_INSTANTIATE(T, V)                             \
  template void Level<T>::forward(int, const V*, V*) const; \
  template void Level<T>::backward(int, V*, V*) const;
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

}  // namespace ildlm::core
