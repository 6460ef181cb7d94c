#include "standalone/compact_rows.hpp"

#include "base/simd.hpp"

namespace ildlm::standalone {

using core::Offset;

template <class T>
CompactRows<T>::CompactRows(core::Buffer<double> diagonal, core::SparseLines<T> others)
    : diagonal_(std::move(diagonal)), others_(std::move(others)) {
  core::Buffer<T>& values = others_.value;
  if (!values.empty() && std::equal(values.begin() + 1, values.end(), values.begin())) {
    values = core::Buffer<T>(1, values[0]);
    step_ = 0;
  }
  others_.shrink_to_fit();
  for (const double entry : diagonal_) largest_ = std::max(largest_, std::abs(entry));
  for (const T entry : values) largest_ = std::max(largest_, std::abs(entry));
}

template <class T>
template <int Width>
void CompactRows<T>::multiply(const T* x, T* y) const {
  core::vectorized([x, y, rows = size(), step = step_, diagonal = diagonal_.data(),
                    start = others_.start.data(), column = others_.index.data(),
                    value = others_.value.data()]<int Bytes>() {
    using Lanes = core::Lanes<T, Width, Bytes>;
    for (Offset i = 0; i < rows; ++i) {
      Lanes sum = Lanes(x + i * Width).times(diagonal[i]);
      for (Offset e = start[i], end = start[i + 1]; e < end; ++e)
        sum.add(value[e * step], Lanes(x + Offset{column[e]} * Width));
      sum.store(y + i * Width);
    }
  });
}

template <class T>
OwnedRows<T, Offset> CompactRows<T>::combined(double of_a, double of_b, const CompactRows* b,
                                              std::span<const double> added) const {
  /// What is left of a row of one of the terms. One that is absent, or has no weight, adds no entries.
  struct Term {
    const CompactRows* matrix;
    double weight;
    Offset next = 0;
    Offset end = 0;

    [[nodiscard]] bool counts() const { return matrix != nullptr && weight != 0; }
    [[nodiscard]] Offset entries() const { return counts() ? matrix->others_.entries() : 0; }
    void enter(Offset row) { end = counts() ? matrix->others_.start[row + 1] : 0; }
    [[nodiscard]] Offset column_or(Offset none) const {
      return next < end ? matrix->others_.index[next] : none;
    }
    T take(Offset column) {
      return column_or(-1) == column ? weight * matrix->others_.value[next++ * matrix->step_] : T{};
    }
  };
  Term first{this, of_a};
  Term second{b, of_b};
  const Offset rows = size();
  const Offset most = rows + first.entries() + second.entries();
  OwnedRows<T, Offset> sum{core::Buffer<Offset>(rows + 1), core::Buffer<Offset>(most), core::Buffer<T>(most)};
  Offset count = sum.starts[0] = 0;
  const auto merge_before = [&](Offset limit) {
    for (Offset j = 0; (j = std::min(first.column_or(limit), second.column_or(limit))) < limit; ++count) {
      sum.columns[count] = j;
      sum.values[count] = first.take(j) + second.take(j);
    }
  };
  for (Offset i = 0; i < rows; ++i) {
    first.enter(i);
    second.enter(i);
    merge_before(i);
    sum.columns[count] = i;
    sum.values[count++] =
        of_a * diagonal_[i] + of_b * (b != nullptr ? b->diagonal_[i] : 1) + (added.empty() ? 0 : added[i]);
    merge_before(rows);
    sum.starts[i + 1] = count;
  }
  sum.columns.resize(count);
  sum.values.resize(count);
  return sum;
}

#define ILDLM_INSTANTIATE(T)                                     \
  template class CompactRows<T>;                                 \
  template void CompactRows<T>::multiply<1>(const T*, T*) const; \
  template void CompactRows<T>::multiply<eigen::width>(const T*, T*) const;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
