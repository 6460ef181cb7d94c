// Judges pivots, and changes nothing. The growth of a pivot is the largest entry that it would put into L.
// A zero pivot is judged by its replacement, so a column of rounding noise passes and is not delayed.
#pragma once

#include "../pivot.hpp"
#include "../vector_kernels.hpp"
#include "front.hpp"

namespace ildlm::core::frontal {

template <class R, class Size>
R largest_in(Range rows, Size size) {
  R largest = 0;
  vectorized([&]<int>() {
    largest = largest_of<R>(rows.end - rows.begin, [&](Row k) { return size(rows.begin + k); });
  });
  return largest;
}

template <class T>
Real<T> size_as_pivot(T pivot) {
  Row replaced = 0;
  return magnitude(nonzero_pivot(pivot, replaced));
}

/// Of the 1x1 pivot column[row], where the column has the given rows.
template <class T>
Real<T> single_growth(const T* column, Row row, Range rows) {
  const auto size = [column](Row i) { return magnitude(column[i]); };
  return largest_in<Real<T>>(rows, size) / size_as_pivot(column[row]);
}

/// Of a 2x2 pivot with the columns x and y, in the basis that makes it diagonal.
template <class T>
Real<T> pair_growth(const PairPivot<T>& pivot, const T* x, const T* y, Range rows) {
  const Real<T> first = 1 / size_as_pivot(pivot.first);
  const Real<T> second = 1 / size_as_pivot(pivot.second);
  return largest_in<Real<T>>(rows, [=, turn = pivot.rotation](Row i) {
    return std::max(first * magnitude(turn.first_of(x[i], y[i])),
                    second * magnitude(turn.second_of(x[i], y[i])));
  });
}

/// The row other than `own` with the largest entry, or no_row if all are zero.
template <class T>
Row strongest_partner(const T* column, Row own, Range rows) {
  Row partner = no_row;
  Real<T> largest = 0;
  for (Row i = rows.begin; i < rows.end; ++i) {
    if (magnitude(column[i]) <= largest || i == own) continue;
    largest = magnitude(column[i]);
    partner = i;
  }
  return partner;
}

}  // namespace ildlm::core::frontal
