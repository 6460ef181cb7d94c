#include "pc_ilupack_sym/entries.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "plugin/error.hpp"

namespace ildlm::pc {

Owned<Mat> as_aij(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns)
    throw Error(PETSC_ERR_ARG_SIZ, "ILDLM needs a square matrix, not ", rows, " x ", columns);
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(as_object(matrix), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (is_aij) return Owned<Mat>::share(matrix);

  // PETSc converts any other type by n products, into room for n² entries.
  MatType type = nullptr;
  check(MatGetType(matrix, &type));
  const std::string_view name = type;
  constexpr std::array families{"aij", "dense", "sell", "diagonal"};
  const bool has_entries = name == "anderson" || name == MATNEST || name == MATIS ||
                           std::ranges::any_of(families, [name](const char* family) {
                             return name.find(family) != std::string_view::npos;
                           });
  if (!has_entries) {
    throw Error(PETSC_ERR_SUP, "ILDLM needs the entries of the matrix, but one of type '", name,
                "' can only multiply. Give an assembled preconditioning matrix: the last argument of "
                "KSPSetOperators(), or STSetPreconditionerMat() or STSetSplitPreconditioner() in SLEPc");
  }
  Owned<Mat> aij;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, aij.put()));
  return aij;
}

BorrowedRows::BorrowedRows(Mat sequential_aij) : matrix_(sequential_aij) {
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &view_.size, &view_.start, &view_.column, &done));
  if (!done) throw Error(PETSC_ERR_SUP, "ILDLM cannot read the rows of this matrix; convert it to MATAIJ");
  check(MatSeqAIJGetArrayRead(matrix_, &view_.value));
}

BorrowedRows::~BorrowedRows() {
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(matrix_, &view_.value));
  static_cast<void>(
      MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &view_.size, &view_.start, &view_.column, &done));
}

}  // namespace ildlm::pc
