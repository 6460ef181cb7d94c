// Dense matrices that every rank holds whole, such as those of the size of a basis.
#pragma once

#include <algorithm>

#include "eigen/interfaces.hpp"

namespace ildlm::eigen {

/// first, first + 1, ..., end − 1
std::vector<int> numbers_from(int first, int end);

/// 0, 1, ..., count − 1 by their rising keys. Equal ones keep their order.
template <class Key>
std::vector<int> places_by(int count, Key key) {
  std::vector<double> keys(count);
  std::vector<int> places = numbers_from(0, count);
  std::ranges::transform(places, keys.begin(), key);
  std::ranges::stable_sort(places, {}, [&keys](int k) { return keys[k]; });
  return places;
}

template <class T>
class SmallMatrix {
 public:
  SmallMatrix() = default;
  SmallMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] std::ptrdiff_t size() const { return std::ssize(entries_); }
  [[nodiscard]] T* data() { return entries_.data(); }
  [[nodiscard]] const T* data() const { return entries_.data(); }
  T& operator()(int i, int j) { return entries_[static_cast<std::size_t>(j) * rows_ + i]; }
  T operator()(int i, int j) const { return entries_[static_cast<std::size_t>(j) * rows_ + i]; }

  /// Frobenius's.
  [[nodiscard]] double norm() const;

  /// A copy that is cut or padded with zeros.
  [[nodiscard]] SmallMatrix resized(int rows, int columns) const;
  [[nodiscard]] SmallMatrix part(int first_row, int first_column, int rows, int columns) const;
  void set_part(int first_row, int first_column, const SmallMatrix& part);
  [[nodiscard]] SmallMatrix adjoint() const;
  [[nodiscard]] SmallMatrix with_columns(const std::vector<int>& chosen) const;
  void append_columns(const SmallMatrix& more);
  void scale_column(int j, double factor);
  SmallMatrix& operator-=(const SmallMatrix& other);

  SmallMatrix operator*(const SmallMatrix& b) const { return product("N", rows_, b); }
  /// Aᴴ B
  [[nodiscard]] SmallMatrix adjoint_times(const SmallMatrix& b) const { return product("C", columns_, b); }
  /// The diagonal of Yᴴ A Y.
  [[nodiscard]] std::vector<double> quadratic_forms(const SmallMatrix& y) const;
  /// A⁻¹ B, or zeros if the Hermitian A is not positive definite.
  [[nodiscard]] SmallMatrix solve_definite(SmallMatrix b) const;
  /// The square Q of A = QR.
  [[nodiscard]] SmallMatrix unitary_factor() const;

  /// Overwrites a Hermitian matrix, of which the lower triangle is read, with its eigenvectors and returns
  /// the eigenvalues, rising. With a `mass` matrix, which is overwritten, the problem is the generalized one.
  /// All ranks get the first rank's result: on unlike processors even the signs could differ. This alone
  /// communicates.
  std::vector<double> diagonalize(const Ranks& ranks, SmallMatrix* mass = nullptr);

 private:
  [[nodiscard]] SmallMatrix product(const char* operation, int result_rows, const SmallMatrix& b) const;
  int diagonalize_locally(SmallMatrix* mass, std::vector<double>& values);

  int rows_ = 0;
  int columns_ = 0;
  std::vector<T> entries_;  ///< by columns
};

/// Xᴴ Y for two blocks.
template <class T>
SmallMatrix<T> inner_products(const Ranks& ranks, const Block<T>& x, const Block<T>& y);
/// X ← X M, for a block.
template <class T>
void mix_vectors(Block<T>& x, const SmallMatrix<T>& mixture);

}  // namespace ildlm::eigen
