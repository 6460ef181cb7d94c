// The columns of L and the pivots D while a level is being built, with the lists that find the columns which
// reach a panel.
//
// Each column is laid out as [ eliminated rows | postponed rows | rows still ahead ]. The last two parts are
// sorted and together are "live": only they take part in updates. A column waits in the list of its next row.
#pragma once

#include "panel.hpp"
#include "pivot.hpp"
#include "sparse.hpp"

namespace ildlm::core {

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
    constexpr Offset lead = 3;
    constexpr Row most_fetched = 160;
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

  /// Subtracts column j's contribution from the panel of the rows before `end_row`, and returns the place of
  /// its first entry past them. lane_of(row) is panel_width for a row that has no lane. Products of size
  /// `negligible` or less may be left out.
  template <int Bytes, class LaneOf>
  Row update(Panel<T>& panel, Row j, Row end_row, LaneOf lane_of, Real<T> negligible) const {
    const Column column = columns[j];
    const Row* rows = &index[column.start];
    const T* values = &value[column.start];
    alignas(64) std::array<typename Panel<T>::Multipliers, 2> multipliers;
    multipliers[0].fill(T{});
    Real<T> largest = 0;
    Row e = column.ahead;
    for (; e < column.end && rows[e] < end_row; ++e) {
      const int lane = lane_of(rows[e]);
      const T multiplier = -column.pivot * adjoint(values[e], symmetry);
      multipliers[lane / panel_width][lane % panel_width] = multiplier;
      largest = std::max(largest, lane < panel_width ? magnitude(multiplier) : 0);
    }
    if (largest > 0) {
      panel.template add_outer_product<Bytes>(rows + column.live, values + column.live,
                                              column.end - column.live, multipliers[0], negligible / largest);
    }
    return e;
  }
};

}  // namespace ildlm::core
