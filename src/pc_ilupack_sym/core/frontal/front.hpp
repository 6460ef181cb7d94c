// A front is a dense symmetric matrix, stored as the packed columns of its lower triangle. Once its first
// columns are eliminated they are the factor as the solves read it, and the rest is the packed Schur
// complement, so neither is ever rearranged.
#pragma once

#include "../pivot.hpp"
#include "base/buffer.hpp"

namespace ildlm::core::frontal {

template <class T>
struct Triangle {
  T* entries;
  Row size;

  /// Entry (i, j) is column(j)[i], for i ≥ j.
  [[nodiscard]] T* column(Row j) const { return entries + Offset{j} * size - Offset{j} * (j + 1) / 2; }
};

/// The indices [begin, end).
struct Range {
  Row begin;
  Row end;
};

/// A front under elimination, A = L D L†. Its work arrays serve one front after another.
template <class T>
struct Front {
  Symmetry symmetry = Symmetry::hermitian;
  Triangle<T> triangle{};
  Buffer<Row> rows;    ///< the caller's names for the rows, which move with them
  Buffer<T> diagonal;  ///< D(k, k)
  Buffer<T> coupling;  ///< D(k + 1, k), which is zero outside 2x2 pivots
  Buffer<T> candidates;
  Buffer<T> strips;
  Buffer<Row> came_from;  ///< the row that was swapped into each pivot's place

  /// (D L†)(k, j), for a row j below the pivots.
  [[nodiscard]] T multiplier(Row k, Row j) const {
    T sum = triangle.column(k)[j] * diagonal[k];
    if (coupling[k] != T{}) sum += triangle.column(k + 1)[j] * coupling[k];
    if (k > 0 && coupling[k - 1] != T{})
      sum += triangle.column(k - 1)[j] * adjoint(coupling[k - 1], symmetry);
    return adjoint(sum, symmetry);
  }
};

/// What the eliminations find out about D.
template <class T>
struct PivotRecord {
  Buffer<RotatedPair<T>> pairs;  ///< numbered within their fronts
  Row perturbed = 0;
  Row negative = 0;
  double smallest = std::numeric_limits<double>::infinity();
};

/// Eliminates as many of the first `candidates` rows as keep L below 1 / threshold, moves them to the head
/// and returns their number. Their columns then hold L, under the inverses of the diagonalized pivots.
template <class T>
Row eliminate_front(Front<T>& front, Row candidates, double threshold, PivotRecord<T>& record);

/// Subtracts the terms of L D L† that come from some pivots from some later columns.
template <class T>
void update_columns(Front<T>& front, Range pivots, Range columns);

}  // namespace ildlm::core::frontal
