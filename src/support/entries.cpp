#include "support/entries.hpp"

#include <petsc/private/matimpl.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "support/error.hpp"

namespace ildlm {
namespace {

std::string_view type_name_of(Mat matrix) {
  const char* name = as_object(matrix)->type_name;
  return name != nullptr ? name : "";
}

bool has_base_type(Mat matrix, MatType type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(as_object(matrix), type, &same));
  return same;
}

/// By rows; a zero block is null.
std::vector<Mat> blocks_of_nest(Mat nest) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  Mat** grid = nullptr;
  check(MatNestGetSubMats(nest, &rows, &columns, &grid));
  std::vector<Mat> blocks;
  for (PetscInt i = 0; i < rows; ++i) blocks.insert(blocks.end(), grid[i], grid[i] + columns);
  return blocks;
}

/// The matrix of which this is the unformed transpose, or null.
Mat transposed_in(Mat matrix) {
  Mat inner = nullptr;
  if (type_name_of(matrix) == MATTRANSPOSEVIRTUAL) check(MatTransposeGetMat(matrix, &inner));
  if (type_name_of(matrix) == MATHERMITIANTRANSPOSEVIRTUAL)
    check(MatHermitianTransposeGetMat(matrix, &inner));
  return inner;
}

/// PETSc converts any other type by n products, into room for n² entries, or crashes.
bool stores_entries(Mat matrix) {
  constexpr std::array families{"aij", "dense", "sell", "diagonal"};
  const std::string_view name = type_name_of(matrix);
  return std::ranges::any_of(families, [name](const char* family) { return name.find(family) != name.npos; });
}

/// Throws unless this rank can read its entries of the matrix, and of all that it is made of.
void require_entries(Mat matrix) {
  const std::string_view name = type_name_of(matrix);
  if (matrix->factortype != MAT_FACTOR_NONE) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE, "ILDLM needs the matrix itself, not a factorization of it");
  }
  if (matrix->structure_only) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "ILDLM needs the values of the matrix: do not set MAT_STRUCTURE_ONLY");
  }
  if (name == MATNEST) {
    for (Mat block : blocks_of_nest(matrix)) {
      if (block != nullptr) require_entries(block);
    }
  } else if (Mat inner = transposed_in(matrix); inner != nullptr && stores_entries(inner)) {
    require_entries(inner);
  } else if (!name.empty() && name != "anderson" && name != "heisenberg" && name != MATIS &&
             !stores_entries(matrix)) {
    throw Error(PETSC_ERR_SUP, "ILDLM needs the entries of the matrix, but one of type '", name,
                "' can only multiply. Give an assembled preconditioning matrix: the last argument of "
                "KSPSetOperators(), or STSetPreconditionerMat() or STSetSplitPreconditioner() in SLEPc");
  }
  if (!matrix->assembled) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE, "ILDLM needs an assembled matrix: call MatAssemblyEnd()");
  }
  if (name == MATIS) {
    Mat local = nullptr;
    check(MatISGetLocalMat(matrix, &local));
    require_entries(local);
  }
}

void require_square(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns)
    throw Error(PETSC_ERR_ARG_SIZ, "ILDLM needs a square matrix, not ", rows, " x ", columns);
  check(MatGetLocalSize(matrix, &rows, &columns));
  if (rows != columns) {
    throw Error(PETSC_ERR_ARG_SIZ, "ILDLM needs the same layout for rows and columns, but a rank has ", rows,
                " rows and ", columns, " columns");
  }
}

Owned<Mat> converted(Mat matrix);

/// PETSc converts a nest only if it can read each block by rows.
Owned<Mat> with_converted_blocks(Mat nest) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatNestGetSize(nest, &rows, &columns));
  std::vector<IS> row_sets(rows);
  std::vector<IS> column_sets(columns);
  check(MatNestGetISs(nest, row_sets.data(), column_sets.data()));
  std::vector<Mat> blocks = blocks_of_nest(nest);
  std::vector<Owned<Mat>> copies;
  for (Mat& block : blocks) {
    if (block != nullptr) block = copies.emplace_back(converted(block));
  }
  Owned<Mat> plain;
  check(MatCreateNest(comm_of(nest), rows, row_sets.data(), columns, column_sets.data(), blocks.data(),
                      plain.put()));
  return plain;
}

Owned<Mat> converted(Mat matrix) {
  if (has_base_type(matrix, MATSEQAIJ) || has_base_type(matrix, MATMPIAIJ)) return Owned<Mat>::share(matrix);
  const Owned<Mat> source =
      type_name_of(matrix) == MATNEST ? with_converted_blocks(matrix) : Owned<Mat>::share(matrix);
  Owned<Mat> aij;
  // Some conversions count as a change of their source, and the PC would then factor it at every application.
  const PetscObjectState unchanged = as_object(matrix)->state;
  check(MatConvert(source, MATAIJ, MAT_INITIAL_MATRIX, aij.put()));
  as_object(matrix)->state = unchanged;
  return aij;
}

}  // namespace

Owned<Mat> as_aij(Mat matrix) {
  check(collectively(comm_of(matrix), [matrix] {
    require_entries(matrix);
    require_square(matrix);
  }));
  return converted(matrix);
}

bool has_entries(Mat matrix) {
  const ErrorCapture quiet;
  return collectively(comm_of(matrix), [matrix] { require_entries(matrix); }) == PETSC_SUCCESS;
}

Mat own_block_of(Mat aij) {
  Mat block = aij;
  if (has_base_type(aij, MATMPIAIJ)) check(MatMPIAIJGetSeqAIJ(aij, &block, nullptr, nullptr));
  return block;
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

}  // namespace ildlm
