#include "eps_block_davidson/small_matrix.hpp"

#include <slepcblaslapack.h>

#include <algorithm>
#include <cmath>

#include "plugin/error.hpp"

namespace ildlm::davidson {
namespace {

SmallMatrix product(const char* operation, int result_rows, const SmallMatrix& a, const SmallMatrix& b) {
  SmallMatrix c(result_rows, b.columns());
  if (c.size() == 0 || b.rows() == 0) return c;
  const PetscBLASInt rows = c.rows();
  const PetscBLASInt columns = c.columns();
  const PetscBLASInt inner = b.rows();
  const PetscBLASInt a_rows = a.rows();
  const PetscScalar one = 1;
  const PetscScalar zero = 0;
  BLASgemm_(operation, "N", &rows, &columns, &inner, &one, a.data(), &a_rows, b.data(), &inner, &zero,
            c.data(), &rows);
  return c;
}

void diagonalize_locally(SmallMatrix& a, std::vector<PetscReal>& values) {
  if (!std::all_of(a.data(), a.data() + a.size(),
                   [](PetscScalar x) { return std::isfinite(PetscAbsScalar(x)); })) {
    throw Error(PETSC_ERR_FP,
                "The eigensolver met a number that is not finite. Check the matrices for NaN and "
                "infinity, and scale them if their entries exceed 1e70");
  }
  PetscBLASInt size = a.rows();
  PetscBLASInt work_size = 2 * size * size + 70 * size + 1;
  PetscBLASInt integer_size = 5 * size + 3;
  PetscBLASInt status = 0;
  std::vector<PetscScalar> work(work_size);
  std::vector<PetscBLASInt> integers(integer_size);
#ifdef PETSC_USE_COMPLEX
  std::vector<PetscReal> reals(work_size);
  LAPACKsyevd_("V", "L", &size, a.data(), &size, values.data(), work.data(), &work_size, reals.data(),
               &work_size, integers.data(), &integer_size, &status);
#else
  LAPACKsyevd_("V", "L", &size, a.data(), &size, values.data(), work.data(), &work_size, integers.data(),
               &integer_size, &status);
#endif
  if (status != 0)
    throw Error(PETSC_ERR_LIB, "LAPACK could not solve the projected eigenproblem (code ", status, ")");
}

}  // namespace

PetscReal SmallMatrix::norm() const {
  PetscReal squares = 0;
  for (const PetscScalar entry : entries_) squares += std::norm(entry);
  return std::sqrt(squares);
}

SmallMatrix SmallMatrix::resized(int rows, int columns) const {
  SmallMatrix result(rows, columns);
  for (int j = 0; j < std::min(columns, columns_); ++j) {
    for (int i = 0; i < std::min(rows, rows_); ++i) result(i, j) = (*this)(i, j);
  }
  return result;
}

SmallMatrix SmallMatrix::with_columns(const std::vector<int>& chosen) const {
  SmallMatrix result(rows_, static_cast<int>(chosen.size()));
  for (int j = 0; j < result.columns(); ++j) {
    for (int i = 0; i < rows_; ++i) result(i, j) = (*this)(i, chosen[j]);
  }
  return result;
}

void SmallMatrix::append_columns(const SmallMatrix& more) {
  entries_.insert(entries_.end(), more.entries_.begin(), more.entries_.end());
  columns_ += more.columns_;
}

void SmallMatrix::scale_column(int j, PetscReal factor) {
  for (int i = 0; i < rows_; ++i) (*this)(i, j) *= factor;
}

SmallMatrix& SmallMatrix::operator-=(const SmallMatrix& other) {
  std::transform(entries_.begin(), entries_.end(), other.entries_.begin(), entries_.begin(), std::minus<>());
  return *this;
}

SmallMatrix operator*(const SmallMatrix& a, const SmallMatrix& b) {
  return product("N", a.rows(), a, b);
}

SmallMatrix adjoint_times(const SmallMatrix& a, const SmallMatrix& b) {
  return product("C", a.columns(), a, b);
}

std::vector<PetscReal> quadratic_forms(const SmallMatrix& a, const SmallMatrix& y) {
  const SmallMatrix image = a * y;
  std::vector<PetscReal> forms(y.columns());
  for (int j = 0; j < y.columns(); ++j) {
    for (int i = 0; i < y.rows(); ++i) forms[j] += PetscRealPart(PetscConj(y(i, j)) * image(i, j));
  }
  return forms;
}

SmallMatrix solve_definite(SmallMatrix a, SmallMatrix b) {
  if (b.size() == 0) return b;
  const PetscBLASInt size = a.rows();
  const PetscBLASInt columns = b.columns();
  PetscBLASInt status = 0;
  LAPACKpotrf_("L", &size, a.data(), &size, &status);
  if (status != 0) return {b.rows(), b.columns()};
  LAPACKpotrs_("L", &size, &columns, a.data(), &size, b.data(), &size, &status);
  return b;
}

std::vector<PetscReal> diagonalize(MPI_Comm comm, SmallMatrix& hermitian) {
  std::vector<PetscReal> values(hermitian.rows());
  if (values.empty()) return values;
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  check(collectively(comm, [&] {
    if (rank == 0) diagonalize_locally(hermitian, values);
  }));
  check_mpi(MPI_Bcast(hermitian.data(), hermitian.size(), MPIU_SCALAR, 0, comm));
  check_mpi(MPI_Bcast(values.data(), hermitian.rows(), MPIU_REAL, 0, comm));
  return values;
}

}  // namespace ildlm::davidson
