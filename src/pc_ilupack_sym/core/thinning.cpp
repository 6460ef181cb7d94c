#include "thinning.hpp"

#include "base/page_pool.hpp"
#include "policy.hpp"

namespace ildlm::core {
namespace {

/// ν_j = |x_j| for L† x = b, with each b_j = ±1 chosen to make x_j large.
template <class T>
Buffer<Real<T>> inverse_column_norms(const WorkingFactor<T>& factor, Row size) {
  Buffer<T> x(size, T{1});
  Buffer<Real<T>> norms(size, 1);
  for (Offset j = factor.columns.size() - 1; j >= 0; --j) {
    const auto& column = factor.columns[j];
    T sum{};
    for (Offset e = column.start; e < column.start + column.live; ++e)
      sum += factor.value[e] * x[factor.index[e]];
    x[j] = T{std::real(sum) > 0 ? Real<T>{-1} : Real<T>{1}} - sum;
    norms[j] = magnitude(x[j]);
  }
  return norms;
}

constexpr Row sample_stride = 7;

/// What thinning would do to a sample of the columns of L.
struct Forecast {
  Offset in_pivot_block = 0;
  Offset in_coupling_block = 0;
  // Sums of squares:
  double kept = 0;
  double dropped = 0;
};

template <class T>
Forecast forecast_of(const WorkingFactor<T>& factor, Real<T> threshold) {
  Forecast forecast;
  for (Offset j = 0; j < factor.columns.size(); j += sample_stride) {
    const auto& column = factor.columns[j];
    const T* values = factor.value.data() + column.start;
    const auto is_kept = [=](Row e) { return static_cast<Real<T>>(magnitude(values[e]) > threshold); };
    const auto early = static_cast<Offset>(sum_of<Real<T>>(column.live, is_kept));
    const auto all = static_cast<Offset>(sum_of<Real<T>>(column.end, is_kept));
    forecast.in_pivot_block += early * sample_stride;
    forecast.in_coupling_block += (all - early) * sample_stride;
    forecast.kept += sum_of<Real<T>>(column.end, [=](Row e) { return is_kept(e) * squared(values[e]); });
    forecast.dropped +=
        sum_of<Real<T>>(column.end, [=](Row e) { return (1 - is_kept(e)) * squared(values[e]); });
  }
  return forecast;
}

/// Calls visit(postponed row, pivot, entry) for the entries of F† above the threshold, in every
/// `stride`-th column of the matrix.
template <class T, class Visit>
void for_each_coupling(const ArrangedMatrix<T>& matrix, const Buffer<Row>& place_of, Row pivots,
                       Real<T> threshold, Row stride, Visit visit) {
  Buffer<Row> rows;
  Buffer<T> values;
  for (Offset position = 0; position < matrix.size(); position += stride) {
    const auto column = static_cast<Row>(position);
    rows.reserve(matrix.later_entries(column));
    values.reserve(matrix.later_entries(column));
    const Row own = place_of[column];
    Row count = 0;
    matrix.for_each_later(column, [&, index = rows.data(), value = values.data()](Row i, T x) {
      const Row place = index[count] = place_of[i];
      value[count] = x;
      count +=
          static_cast<int>((place < pivots) != (own < pivots)) & static_cast<int>(magnitude(x) > threshold);
    });
    for (Row k = 0; k < count; ++k) {
      own < pivots ? visit(rows[k], own, adjoint(values[k], matrix.symmetry()))
                   : visit(own, rows[k], values[k]);
    }
  }
}

template <class T>
bool coupling_pays(const ArrangedMatrix<T>& matrix, const Elimination<T>& elimination, Real<T> threshold,
                   const Forecast& forecast, int parts) {
  Offset entries = 0;
  for_each_coupling(matrix, elimination.place_of, elimination.pivots(), threshold, sample_stride,
                    [&entries](Row, Row, T) { entries += sample_stride; });
  return policy::coupling_pays(parts * entries, parts * forecast.in_coupling_block,
                               parts * forecast.in_pivot_block, parts * Offset{elimination.pivots()});
}

/// b₁ ← b₁ − F† x₂
template <class T>
Shears<T> coupling_of(const ArrangedMatrix<T>& matrix, const Buffer<Row>& place_of, Row pivots,
                      Real<T> threshold, bool rounds) {
  const SparseLines<T> lines = collect_lines<T>(matrix.size() - pivots, [&](auto emit) {
    for_each_coupling(matrix, place_of, pivots, threshold, 1,
                      [&](Row row, Row pivot, T x) { emit(row - pivots, pivot, -x); });
  });
  typename Shears<T>::Builder shears(matrix.size(), rounds);
  for (Row k = 0; k < lines.lines(); ++k) {
    const Offset start = lines.start[k];
    shears.add(pivots + k, lines.index.data() + start, lines.value.data() + start,
               static_cast<Row>(lines.start[k + 1] - start));
  }
  return std::move(shears).finish();
}

/// [c s; −s̄ c] = [1 a; 0 1] [1 0; −s̄ 1] [1 a; 0 1] with a = s / (1 + c), on two neighbouring rows.
template <class T>
void add_rotation(typename Shears<T>::Builder& shears, Row first, Rotation<T> rotation) {
  const Row second = first + 1;
  const T outer = rotation.s / (1 + rotation.c);
  const T inner = -conjugate(rotation.s);
  shears.add(second, &first, &outer, 1);
  shears.add(first, &second, &inner, 1);
  shears.add(second, &first, &outer, 1);
}

/// Frees the pages of the entries [begin, end), so that a large factor is not held twice.
template <class Entry>
void discard(Buffer<Entry>& entries, Offset begin, Offset end) {
  discard_pages_within(reinterpret_cast<char*>(entries.data() + begin),
                       reinterpret_cast<char*>(entries.data() + end));
}

/// L⁻¹, of the whole columns or their parts in L₁₁. `norms` are those of aggressive thinning, or empty.
template <class T>
Shears<T> inverse_of(WorkingFactor<T> factor, typename Shears<T>::Builder shears, bool whole_columns,
                     Real<T> threshold, const Buffer<Real<T>>& norms) {
  constexpr Offset discarded_at_once = Offset{1} << 20;
  Offset discarded = 0;
  Buffer<Row> kept_rows;
  Buffer<T> kept_values;
  const RotatedPair<T>* pair = factor.pairs.begin();
  vectorized([&]<int Bytes>() {
    for (Row j = 0; j < factor.columns.size(); ++j) {
      if (pair != factor.pairs.end() && pair->first == j)
        add_rotation(shears, j, (pair++)->rotation.adjoint_action(factor.symmetry));
      const auto& column = factor.columns[j];
      const Row* rows = factor.index.data() + column.start;
      T* values = factor.value.data() + column.start;
      const Row length = whole_columns ? column.end : column.live;
      for (Row e = 0; e < length && !norms.empty(); ++e) {
        if (magnitude(values[e]) * norms[rows[e]] * length <= policy::aggressive_tolerance) values[e] = T{};
      }
      kept_rows.reserve(length + panel_width);
      kept_values.reserve(length + panel_width);
      const Row kept =
          select_large<Bytes>(rows, values, length, threshold, kept_rows.data(), kept_values.data());
      for (Row e = 0; e < kept; ++e) kept_values[e] = -kept_values[e];
      shears.add(j, kept_rows.data(), kept_values.data(), kept);
      if (column.start < discarded + discarded_at_once) continue;
      discard(factor.index, discarded, column.start);
      discard(factor.value, discarded, column.start);
      discarded = column.start;
    }
  });
  return std::move(shears).finish();
}

}  // namespace

template <class T>
Level<T> thinned_level(const ArrangedMatrix<T>& matrix, Elimination<T> elimination, const Options& options) {
  using R = Real<T>;
  WorkingFactor<T>& factor = elimination.factor;
  const bool aggressive = options.thinning == Thinning::aggressive && options.drop_tolerance > 0;
  const auto threshold = static_cast<R>(
      options.thinning == Thinning::threshold ? policy::thinning_threshold(options.drop_tolerance) : 0);
  const Forecast forecast = forecast_of(factor, threshold);
  const bool rounds =
      sizeof(R) < sizeof(double) && policy::may_round(Shears<T>::rounding, forecast.kept, forecast.dropped);

  Level<T> level;
  level.symmetry = matrix.symmetry();
  level.row_at.resize(matrix.size());
  level.scale.resize(matrix.size());
  for (Row k = 0; k < matrix.size(); ++k) {
    level.row_at[k] = matrix.row_at(elimination.position_at[k]);
    level.scale[k] = matrix.scale(elimination.position_at[k]);
  }
  level.inverse_pivot.resize(elimination.pivots());
  for (Row j = 0; j < level.pivots(); ++j) level.inverse_pivot[j] = T{1} / factor.columns[j].pivot;
  level.pairs = static_cast<Row>(factor.pairs.size());

  level.keeps_coupling = level.pivots() < level.size() &&
                         (options.coupling == Coupling::matrix ||
                          (options.coupling == Coupling::automatic &&
                           coupling_pays(matrix, elimination, threshold, forecast, options.side_by_side)));
  const Buffer<R> norms = aggressive ? inverse_column_norms(factor, matrix.size()) : Buffer<R>();
  level.lower =
      inverse_of(std::move(factor), {matrix.size(), rounds}, !level.keeps_coupling, threshold, norms);
  if (level.keeps_coupling)
    level.coupling = coupling_of(matrix, elimination.place_of, level.pivots(), threshold, rounds);
  return level;
}

#define ILDLM_INSTANTIATE(T) \
  template Level<T> thinned_level(const ArrangedMatrix<T>&, Elimination<T>, const Options&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
