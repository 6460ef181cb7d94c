// How large each row of a pencil (A, B) is, so that its entries satisfy
//
//     |A_ij| ≲ √(a_i a_j)    and    |B_ij| ≲ √(b_i b_j),
//
// with no weight much larger than that needs. The weights follow any change of units and any scaling
// (D A D, D B D), and a penalty on the diagonal raises only its own row's. They come from products with
// random vectors, so a matrix needs no entries, and they do not depend on the number of ranks.
#pragma once

#include "eigen/interfaces.hpp"

namespace ildlm::eigen {

struct RowWeights {
  RowNumbers of_a;  ///< all positive; empty if the weights are uniform
  RowNumbers of_b;  ///< empty for a standard problem
  /// The median, the least and the largest a_i / b_i, which have the unit of an eigenvalue.
  double typical = 1;
  double least = 1;
  double largest = 1;
  /// Whether the problem is a standard one whose rows are so alike that one weight serves for all.
  bool is_uniform = false;
  bool has_massless_rows = false;
  /// A row of B that is not zero, but has no positive diagonal entry.
  std::optional<std::int64_t> indefinite_row{};

  [[nodiscard]] double a(std::int64_t row) const { return of_a.empty() ? typical : of_a[row]; }
  [[nodiscard]] double b(std::int64_t row) const { return of_b.empty() ? 1 : of_b[row]; }
  /// Throws std::invalid_argument if there is an indefinite row.
  void require_semidefinite_diagonal() const;
};

/// Throws std::invalid_argument if a matrix is not finite.
template <class T>
RowWeights weigh_rows(const Pencil<T>& pencil);

/// About the a_i / b_i that has `count` smaller ones.
double ratio_above(const Ranks& ranks, const RowWeights& weights, double count);

/// Whether A and B act on random vectors as Hermitian matrices would.
template <class T>
bool looks_hermitian(const Pencil<T>& pencil);

}  // namespace ildlm::eigen
