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
  constexpr Offset sample_stride = 7;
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

/// b₁ ← b₁ − F† x₂, with the entries above the threshold.
template <class T>
Shears<T> coupling_of(const ArrangedMatrix<T>& matrix, const Elimination<T>& elimination, Real<T> threshold,
                      bool rounds) {
  typename Shears<T>::Builder shears(matrix.size(), rounds);
  Buffer<Row> rows;
  Buffer<T> values;
  const Row pivots = elimination.pivots();
  for (Row row = pivots; row < matrix.size(); ++row) {
    const Row position = elimination.position_at[row];
    rows.reserve(matrix.column_length(position));
    values.reserve(matrix.column_length(position));
    Row count = 0;
    matrix.for_each(position, [&, index = rows.data(), value = values.data()](Row i, T x) {
      index[count] = elimination.place_of[i];
      value[count] = -x;
      count += static_cast<int>(index[count] < pivots) & static_cast<int>(magnitude(x) > threshold);
    });
    shears.add(row, rows.data(), values.data(), count);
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

  if (options.coupling != Coupling::factor && level.pivots() < level.size()) {
    Shears<T> coupling = coupling_of(matrix, elimination, threshold, rounds);
    level.keeps_coupling = options.coupling == Coupling::matrix ||
                           policy::coupling_pays(coupling.count(), forecast.in_coupling_block,
                                                 forecast.in_pivot_block, level.pivots());
    if (level.keeps_coupling) level.coupling = std::move(coupling);
  }
  const Buffer<R> norms = aggressive ? inverse_column_norms(factor, matrix.size()) : Buffer<R>();
  level.lower =
      inverse_of(std::move(factor), {matrix.size(), rounds}, !level.keeps_coupling, threshold, norms);
  return level;
}

#define ILDLM_INSTANTIATE(T) \
  template Level<T> thinned_level(const ArrangedMatrix<T>&, Elimination<T>, const Options&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
