// From a caller's compressed rows, in double precision and either index width, to the core's matrix.
#pragma once

#include <algorithm>
#include <optional>
#include <sstream>

#include "equilibration.hpp"
#include "options.hpp"
#include "sparse.hpp"

namespace ildlm::core {

/// A square matrix with both triangles, each row sorted by column.
template <class Scalar, class Index>
struct RowsView {
  Index size = 0;
  const Index* start = nullptr;
  const Index* column = nullptr;
  const Scalar* value = nullptr;

  template <class Visit>
  void for_each(Visit visit) const {
    for (Index i = 0; i < size; ++i) {
      for (Index e = start[i]; e < start[i + 1]; ++e) visit(i, column[e], value[e]);
    }
  }
  [[nodiscard]] Scalar at(Index i, Index j) const {
    const Index* found = std::lower_bound(column + start[i], column + start[i + 1], j);
    return found != column + start[i + 1] && *found == j ? value[found - column] : Scalar{};
  }
};

/// In the equilibrated matrix, mirrored entries may differ by this much.
inline constexpr double symmetry_tolerance = 1e-8;

template <class Scalar>
InvalidMatrix non_finite_entry(std::int64_t i, std::int64_t j, Scalar value) {
  std::ostringstream text;
  text << "ILDLM needs finite entries, but A(" << i << ", " << j << ") = " << value
       << " (counting from 0). Check how the matrix was assembled";
  return InvalidMatrix{text.str()};
}

template <class Scalar>
InvalidMatrix asymmetric_entry(std::int64_t i, std::int64_t j, Scalar value, Scalar mirrored) {
  std::ostringstream text;
  text.precision(12);
  text << "ILDLM needs a symmetric or Hermitian matrix, but A(" << i << ", " << j << ") = " << value
       << " and A(" << j << ", " << i << ") = " << mirrored
       << " (counting from 0). Give it a symmetric preconditioning matrix, or choose another preconditioner";
  return InvalidMatrix{text.str()};
}

/// The only part of a matrix, as equilibration.hpp wants it.
template <class Scalar, class Index>
struct WholeMatrix {
  RowsView<Scalar, Index> view;

  [[nodiscard]] Offset rows() const { return view.size; }
  template <class Visit>
  void for_each(Visit visit) const {
    view.for_each([&visit](Index i, Index j, Scalar x) { visit(i, j, std::abs(x)); });
  }
  [[nodiscard]] Buffer<double> filled(double value) const { return {rows(), value}; }
  static void share(Buffer<double>& /*values*/) {}
  static double total(double number) { return number; }
};

/// The diagonal S of equilibration.hpp. Throws for an entry that is not finite.
template <class Scalar, class Index>
Buffer<double> equilibration(RowsView<Scalar, Index> matrix) {
  if (matrix.size >= std::numeric_limits<Row>::max()) {
    throw InvalidMatrix("ILDLM holds fewer than 2^31 rows on one process. Use more MPI ranks");
  }
  matrix.for_each([](Index i, Index j, Scalar x) {
    if (!std::isfinite(std::abs(x))) throw non_finite_entry(i, j, x);
  });
  return equilibrating_scale(WholeMatrix<Scalar, Index>{matrix});
}

/// Reads the symmetry from the entries; throws if there is none.
template <class Scalar, class Index>
Symmetry symmetry_of(RowsView<Scalar, Index> matrix, const Buffer<double>& scale) {
  using Place = std::optional<std::pair<Index, Index>>;
  Place not_hermitian;
  Place not_symmetric;
  matrix.for_each([&](Index i, Index j, Scalar x) {
    const Scalar mirrored = matrix.at(j, i);
    const auto differs = [&](Scalar y) { return std::abs(x - y) * scale[i] * scale[j] > symmetry_tolerance; };
    if (!not_hermitian && differs(conjugate(mirrored))) not_hermitian = {i, j};
    if (!not_symmetric && differs(mirrored)) not_symmetric = {i, j};
  });
  if (!not_hermitian) return Symmetry::hermitian;
  if (!not_symmetric) return Symmetry::complex_symmetric;
  // The symmetry that lasted longer is the one that was meant.
  const auto [i, j] = std::max(*not_hermitian, *not_symmetric);
  throw asymmetric_entry(i, j, matrix.at(i, j), matrix.at(j, i));
}

/// S A S in the factor's precision, from the upper triangle and without stored zeros.
template <class T, class Scalar, class Index>
SymmetricMatrix<T> scaled_matrix(RowsView<Scalar, Index> matrix, const Buffer<double>& scale,
                                 Symmetry symmetry) {
  SymmetricMatrix<T> result;
  result.symmetry = symmetry;
  result.diagonal.assign(matrix.size, T{});
  for (Index j = 0; j < matrix.size; ++j) {
    for (Index e = matrix.start[j]; e < matrix.start[j + 1]; ++e) {
      const Index i = matrix.column[e];
      const auto x = static_cast<T>(adjoint(matrix.value[e], symmetry) * scale[i] * scale[j]);
      if (i == j) result.diagonal[j] = x;
      if (i > j && x != T{}) result.below.add(static_cast<Row>(i), x);
    }
    result.below.end_line();
  }
  return result;
}

}  // namespace ildlm::core
