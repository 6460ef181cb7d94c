// Dense matrices of the size of the basis, held by every rank.
#pragma once

#include <petscsys.h>

#include <vector>

namespace ildlm::davidson {

class SmallMatrix {
 public:
  SmallMatrix() = default;
  SmallMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int size() const { return rows_ * columns_; }
  [[nodiscard]] PetscScalar* data() { return entries_.data(); }
  [[nodiscard]] const PetscScalar* data() const { return entries_.data(); }
  PetscScalar& operator()(int i, int j) { return entries_[static_cast<std::size_t>(j) * rows_ + i]; }
  PetscScalar operator()(int i, int j) const { return entries_[static_cast<std::size_t>(j) * rows_ + i]; }

  /// Frobenius's.
  [[nodiscard]] PetscReal norm() const;

  /// A copy that is cut or padded with zeros.
  [[nodiscard]] SmallMatrix resized(int rows, int columns) const;
  [[nodiscard]] SmallMatrix with_columns(const std::vector<int>& chosen) const;
  void append_columns(const SmallMatrix& more);
  void scale_column(int j, PetscReal factor);
  SmallMatrix& operator-=(const SmallMatrix& other);

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<PetscScalar> entries_;  ///< by columns
};

SmallMatrix operator*(const SmallMatrix& a, const SmallMatrix& b);
/// Aᴴ B
SmallMatrix adjoint_times(const SmallMatrix& a, const SmallMatrix& b);
/// The diagonal of Yᴴ A Y.
std::vector<PetscReal> quadratic_forms(const SmallMatrix& a, const SmallMatrix& y);

/// A⁻¹ B, or zeros if the Hermitian A is not positive definite.
SmallMatrix solve_definite(SmallMatrix a, SmallMatrix b);

/// Overwrites a Hermitian matrix with its eigenvectors and returns the eigenvalues, rising. All ranks get the
/// first rank's result: on unlike processors even the signs could differ.
std::vector<PetscReal> diagonalize(MPI_Comm comm, SmallMatrix& hermitian);

}  // namespace ildlm::davidson
