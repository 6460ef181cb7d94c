#include "thinning.hpp"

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

/// The rows of −F above the threshold.
template <class T>
SparseLines<T> coupling_block(const ArrangedMatrix<T>& matrix, const Elimination<T>& elimination,
                              Real<T> threshold) {
  SparseLines<T> rows;
  const Row pivots = elimination.pivots();
  for (Row row = pivots; row < matrix.size(); ++row) {
    const Row position = elimination.position_at[row];
    rows.make_room(matrix.column_length(position));
    Offset count = rows.entries();
    matrix.for_each(position, [&, index = rows.index.data(), value = rows.value.data()](Row i, T x) {
      index[count] = elimination.place_of[i];
      value[count] = -adjoint(x, matrix.symmetry());
      count += static_cast<int>(index[count] < pivots) & static_cast<int>(magnitude(x) > threshold);
    });
    rows.set_entries(count);
    rows.end_line();
  }
  return rows;
}

/// Counts the entries that L would keep in a sample of its columns.
template <class T>
bool coupling_pays(const WorkingFactor<T>& factor, Offset coupling_entries, Real<T> threshold) {
  constexpr Offset sample_stride = 7;
  Offset in_pivot_block = 0;
  Offset in_coupling_block = 0;
  for (Offset j = 0; j < factor.columns.size(); j += sample_stride) {
    const auto& column = factor.columns[j];
    for (Row e = 0; e < column.end; ++e) {
      const int kept = magnitude(factor.value[column.start + e]) > threshold ? 1 : 0;
      (e < column.live ? in_pivot_block : in_coupling_block) += kept * sample_stride;
    }
  }
  return policy::coupling_pays(coupling_entries, in_coupling_block, in_pivot_block, factor.columns.size());
}

}  // namespace

template <class T>
Level<T> thinned_level(const ArrangedMatrix<T>& matrix, Elimination<T> elimination, const Options& options) {
  using R = Real<T>;
  WorkingFactor<T>& factor = elimination.factor;
  const bool aggressive = options.thinning == Thinning::aggressive && options.drop_tolerance > 0;
  const auto threshold = static_cast<R>(
      options.thinning == Thinning::threshold ? policy::thinning_threshold(options.drop_tolerance) : 0);

  Level<T> level;
  level.symmetry = matrix.symmetry();
  level.row_at.resize(matrix.size());
  level.scale.resize(matrix.size());
  for (Row k = 0; k < matrix.size(); ++k) {
    level.row_at[k] = matrix.row_at(elimination.position_at[k]);
    level.scale[k] = matrix.scale(elimination.position_at[k]);
  }
  if (options.coupling != Coupling::factor) level.coupling = coupling_block(matrix, elimination, threshold);
  if (options.coupling == Coupling::automatic &&
      !coupling_pays(factor, level.coupling.entries(), threshold)) {
    level.coupling = {};
  }
  level.coupling.shrink_to_fit();

  // The kept entries move to the front of the factor's own arrays.
  const Buffer<R> norms = aggressive ? inverse_column_norms(factor, matrix.size()) : Buffer<R>();
  const bool whole_columns = level.coupling.lines() == 0;
  Row* index = factor.index.data();
  T* value = factor.value.data();
  Offset count = 0;
  Buffer<Row> kept_rows;
  Buffer<T> kept_values;
  vectorized([&]<int Bytes>() {
    for (const auto& column : factor.columns) {
      const Row length = whole_columns ? column.end : column.live;
      if (aggressive) {
        const auto least = static_cast<R>(policy::aggressive_tolerance / std::max(length, 1));
        for (Offset e = column.start; e < column.start + length; ++e) {
          if (magnitude(value[e]) * norms[index[e]] <= least) value[e] = T{};
        }
      }
      kept_rows.reserve(length + panel_width);
      kept_values.reserve(length + panel_width);
      const Row kept = select_large<Bytes>(index + column.start, value + column.start, length, threshold,
                                           kept_rows.data(), kept_values.data());
      for (Row e = 0; e < kept; ++e) {
        index[count + e] = kept_rows[e];
        value[count + e] = -kept_values[e];
      }
      count += kept;
      level.columns.start.push_back(count);
      level.inverse_pivot.push_back(T{1} / column.pivot);
    }
  });
  level.columns.index = std::move(factor.index);
  level.columns.value = std::move(factor.value);
  level.columns.set_entries(count);
  level.columns.shrink_to_fit();
  level.pairs = std::move(factor.pairs);
  return level;
}

#define ILDLM_INSTANTIATE(T) \
  template Level<T> thinned_level(const ArrangedMatrix<T>&, Elimination<T>, const Options&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
