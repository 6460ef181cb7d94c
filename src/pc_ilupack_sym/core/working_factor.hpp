// The columns of L and the pivots D while a level is being built, with the lists that find the columns which
// reach a panel.
//
// A column is sorted by row, and waits in the list of the first row that the panels have not passed. Only its
// part from `live` on takes part in updates, and there only the rows without the `eliminated` flag.
#pragma once

#include "panel.hpp"
#include "pivot.hpp"
#include "sparse.hpp"

namespace ildlm::core {

/// The rows [begin, end) that a panel covers. Those whose bit is set take its lanes, in order.
struct Span {
  static constexpr Row longest = 32;

  Row begin = 0;
  Row end = 0;
  std::uint32_t with_lane = 0;

  [[nodiscard]] std::uint32_t bit_of(Row row) const { return std::uint32_t{1} << (row - begin); }
};

template <class T>
struct WorkingFactor {
  struct Column {
    Offset start = 0;
    Row live = 0;  ///< this and the next two count from `start`
    Row ahead = 0;
    Row end = 0;
    Row next_waiting = no_row;
    T pivot{};
  };

  static constexpr Row eliminated = std::numeric_limits<Row>::min();

  Symmetry symmetry = Symmetry::hermitian;
  Buffer<Column> columns;
  Buffer<Row> index;
  Buffer<T> value;
  Buffer<RotatedPair<T>> pairs;
  Buffer<Row> first_waiting;  ///< by row

  [[nodiscard]] Offset bytes() const { return columns.bytes() + index.bytes() + value.bytes(); }

  /// Puts column j in the list of its next row, if it has one.
  void enlist(Row j) {
    Column& column = columns[j];
    if (column.ahead == column.end) return;
    column.next_waiting = std::exchange(first_waiting[index[column.start + column.ahead]], j);
  }

  /// Lists the columns that wait for the rows [begin, end).
  void find_waiting(Row begin, Row end, Buffer<Row>& found) const {
    found.clear();
    for (Row row = begin; row < end; ++row) {
      if (first_waiting[row] != no_row) found.push_back(first_waiting[row]);
    }
    // Walking the lists side by side overlaps their cache misses.
    for (Offset k = 0; k < found.size(); ++k) {
      const Row next = columns[found[k]].next_waiting;
      if (next == no_row) continue;
      __builtin_prefetch(&columns[next]);
      found.push_back(next);
    }
  }

  /// Calls visit(j) for each column found, while the live parts of the next ones are fetched.
  template <class Visit>
  void for_each_found(const Buffer<Row>& found, Visit visit) const {
    constexpr Offset lead = 6;
    constexpr Row most_fetched = 400;
    for (Offset k = -lead; k < found.size(); ++k) {
      if (k + lead < found.size()) {
        const Column& column = columns[found[k + lead]];
        const Offset end = column.start + std::min(column.end, column.live + most_fetched);
        for (Offset e = column.start + column.live; e < end + 15; e += 16) {
          __builtin_prefetch(index.data() + e);
          __builtin_prefetch(value.data() + e);
        }
      }
      if (k >= 0) visit(found[k]);
    }
  }

  /// Subtracts column j's contribution from the panel, and returns the place of its first entry past the
  /// span. Products of size `negligible` or less may be left out.
  template <int Bytes>
  Row update(Panel<T>& panel, Row j, Span span, Real<T> negligible) const {
    const Column& column = columns[j];
    const Row* rows = &index[column.start];
    const T* values = &value[column.start];
    const Row live = column.live;
    const Row end = column.end;
    const T factor = -column.pivot;
    T* multipliers = panel.template begin_term<Bytes>(end - live);
    Real<T> largest = 0;
    Row e = column.ahead;
    for (; e < end && rows[e] < span.end; ++e) {
      const std::uint32_t bit = span.bit_of(rows[e]);
      const bool has_lane = (span.with_lane & bit) != 0;
      const T multiplier = factor * adjoint(values[e], symmetry) * static_cast<Real<T>>(has_lane);
      // A row without a lane writes its zero to the next lane, before that lane's own row does.
      multipliers[std::popcount(span.with_lane & (bit - 1))] = multiplier;
      largest = std::max(largest, magnitude(multiplier));
    }
    if (largest > 0)
      panel.template add_term<Bytes>(rows + live, values + live, end - live, negligible / largest);
    return e;
  }
};

}  // namespace ildlm::core
