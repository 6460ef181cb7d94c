// Sparse storage: compressed lines (rows or columns), and a symmetric matrix made of them.
#pragma once

#include <vector>

#include "base/buffer.hpp"
#include "base/scalar.hpp"

namespace ildlm::core {

/// Line i holds the entries [start[i], start[i + 1]), in any order unless its user says otherwise.
template <class T>
struct SparseLines {
  Buffer<Offset> start = Buffer<Offset>(1, 0);
  Buffer<Row> index;
  Buffer<T> value;

  [[nodiscard]] Row lines() const { return static_cast<Row>(start.size() - 1); }
  [[nodiscard]] Offset entries() const { return index.size(); }
  [[nodiscard]] Offset bytes() const { return start.bytes() + index.bytes() + value.bytes(); }

  void add(Row i, T x) {
    index.push_back(i);
    value.push_back(x);
  }
  /// Makes room to write `count` entries past the end, plus the overhang of one vector store.
  void make_room(Offset count) {
    index.reserve(entries() + count + 16);
    value.reserve(entries() + count + 16);
  }
  void set_entries(Offset count) {
    index.resize(count);
    value.resize(count);
  }
  void end_line() { start.push_back(entries()); }
  void shrink_to_fit() {
    start.shrink_to_fit();
    index.shrink_to_fit();
    value.shrink_to_fit();
  }
  void sort_each_line() {
    std::vector<std::pair<Row, T>> line;
    for (Row k = 0; k < lines(); ++k) {
      line.clear();
      for_each(k, [&line](Row i, T x) { line.emplace_back(i, x); });
      std::ranges::sort(line, {}, &std::pair<Row, T>::first);
      for (Offset e = start[k]; const auto& [i, x] : line) {
        index[e] = i;
        value[e++] = x;
      }
    }
  }
  /// Calls visit(index, value) for each entry of a line.
  template <class Visit>
  void for_each(Row line, Visit visit) const {
    const Row* indices = index.data();
    const T* values = value.data();
    for (Offset e = start[line], end = start[line + 1]; e < end; ++e) visit(indices[e], values[e]);
  }
};

/// Builds lines from entries that come in any order. `generate(emit)` is run twice and must call
/// emit(line, index, value) for the same entries both times.
template <class T, class Generate>
SparseLines<T> collect_lines(Row lines, Generate generate) {
  SparseLines<T> result;
  result.start.assign(Offset{lines} + 2, 0);
  Offset* cursor = result.start.data() + 1;
  generate([cursor](Row line, Row, T) { ++cursor[line + 1]; });
  for (Row line = 0; line < lines; ++line) cursor[line + 1] += cursor[line];
  result.set_entries(cursor[lines]);
  generate([cursor, index = result.index.data(), value = result.value.data()](Row line, Row i, T x) {
    const Offset e = cursor[line]++;
    index[e] = i;
    value[e] = x;
  });
  result.start.resize(Offset{lines} + 1);
  return result;
}

/// A = A†, by its diagonal and the columns of its strict lower triangle.
template <class T>
struct SymmetricMatrix {
  Symmetry symmetry = Symmetry::hermitian;
  Buffer<T> diagonal;
  SparseLines<T> below;
  /// An entry (i, j) is dropped as if it were w_i w_j times as large. Empty if all rows count alike.
  Buffer<float> weight;

  [[nodiscard]] Row size() const { return static_cast<Row>(diagonal.size()); }
  /// Entries of one triangle, with the diagonal.
  [[nodiscard]] Offset entries() const { return size() + below.entries(); }
  [[nodiscard]] Offset bytes() const { return diagonal.bytes() + below.bytes() + weight.bytes(); }

  /// Calls visit(i, j, a_ij) for each entry with i > j.
  template <class Visit>
  void for_each_below(Visit visit) const {
    for (Row j = 0; j < size(); ++j) below.for_each(j, [&](Row i, T x) { visit(i, j, x); });
  }
  /// With row i as row place_of[i].
  [[nodiscard]] SymmetricMatrix renumbered(const Buffer<Row>& place_of) const {
    SymmetricMatrix result{symmetry, Buffer<T>(size()), {}, Buffer<float>(weight.size())};
    for (Row i = 0; i < size(); ++i) result.diagonal[place_of[i]] = diagonal[i];
    for (Row i = 0; i < weight.size(); ++i) result.weight[place_of[i]] = weight[i];
    result.below = collect_lines<T>(size(), [this, places = place_of.data()](auto emit) {
      for (Row j = 0; j < size(); ++j) {
        below.for_each(j, [&, column = places[j]](Row i, T x) {
          const Row row = places[i];
          emit(std::min(row, column), std::max(row, column), row > column ? x : adjoint(x, symmetry));
        });
      }
    });
    return result;
  }
};

}  // namespace ildlm::core
