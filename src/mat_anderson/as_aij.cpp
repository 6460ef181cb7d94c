#include "mat_anderson/as_aij.hpp"

#include <petsc/private/matimpl.h>

#include <complex>
#include <utility>

#include "mat_anderson/assemble.hpp"
#include "support/attached.hpp"

namespace ildlm::anderson {
namespace {

constexpr const char* convert_first = "call MatConvert(A, MATAIJ, MAT_INPLACE_MATRIX, &A) first";
constexpr const char* transpose_test = "MatIsTranspose_C";
constexpr const char* adjoint_test = "MatIsHermitianTranspose_C";

struct FormerOperator {
  static constexpr const char* key = "ILDLM_FormerAndersonOperator";
};

// Without symmetry flags, which a change might belie.
Owned<Mat> entries_of(Mat mat) {
  Owned<Mat> aij = assemble(matrix_of(mat), comm_of(mat));
  check(MatSetBlockSizesFromMats(aij, mat, mat));
  if (mat->rmap->mapping != nullptr)
    check(MatSetLocalToGlobalMapping(aij, mat->rmap->mapping, mat->cmap->mapping));
  check(MatSetErrorIfFailure(aij, mat->erroriffailure));
  return aij;
}

Owned<Mat> assembled_if_operator(Mat mat) {
  return is_anderson(mat) ? assembled(mat) : Owned<Mat>::share(mat);
}

void turn_into(Mat mat, Owned<Mat> aij) {
  replace(mat, std::move(aij));
  attached<FormerOperator>(mat);
}

// Ways to fill a slot of PETSc's table of operations. PETSc has checked the arguments by then.
template <auto Slot>
struct Forward;

template <class... Arguments, PetscErrorCode (*_MatOps::*Slot)(Mat, Arguments...)>
struct Forward<Slot> {
  static void call(Mat aij, Arguments... arguments) {
    const auto operation = (*aij->ops).*Slot;
    if (operation == nullptr) {
      throw Error(PETSC_ERR_SUP, "An anderson matrix leaves this operation to the type ",
                  as_object(aij)->type_name, ", which lacks it: use another number of ranks");
    }
    check(operation(aij, arguments...));
  }

  static PetscErrorCode to_copy(Mat mat, Arguments... arguments) {
    return guard([&] { call(assembled(mat), arguments...); });
  }

  // For operations that lend out memory, or run in every step of a solver.
  static PetscErrorCode to_kept_copy(Mat mat, Arguments... arguments) {
    return guard([&] {
      Owned<Mat>& kept = context_of(mat).kept_copy;
      if (kept == nullptr) kept = assembled(mat);
      call(kept, arguments...);
      mat->factorerrortype = kept.get()->factorerrortype;
    });
  }

  static PetscErrorCode after_turning(Mat mat, Arguments... arguments) {
    return guard([&] {
      turn_into_aij(mat);
      call(mat, arguments...);
    });
  }

  static PetscErrorCode refuse(Mat, Arguments...) {
    return guard([] {
      throw Error(PETSC_ERR_SUP, "An anderson matrix stores no entries for this operation to overwrite: use ",
                  "the type aij, or ", convert_first);
    });
  }
};

// With a real H, these act on the scale and the shift alone.
template <auto Slot, class Part>
PetscErrorCode take_part(Mat mat, Part part) {
  return guard([&] {
    const ShiftedStencil& old = matrix_of(mat);
    if (!old.stencil->model.is_real()) return check(Forward<Slot>::after_turning(mat));
    assign(mat, {old.stencil, part(old.scale), part(old.shift)});
  });
}

PetscErrorCode MatConjugate_Anderson(Mat mat) {
  return take_part<&_MatOps::conjugate>(mat, [](PetscScalar z) { return PetscConj(z); });
}

PetscErrorCode MatRealPart_Anderson(Mat mat) {
  return take_part<&_MatOps::realpart>(mat, [](PetscScalar z) { return std::real(z); });
}

PetscErrorCode MatImaginaryPart_Anderson(Mat mat) {
  return take_part<&_MatOps::imaginarypart>(mat, [](PetscScalar z) { return std::imag(z); });
}

PetscErrorCode MatTranspose_Anderson(Mat mat, MatReuse reuse, Mat* result) {
  return guard([&] {
    const bool is_symmetric = matrix_of(mat).stencil->model.is_real();
    if (is_symmetric && reuse == MAT_INPLACE_MATRIX) return;
    Owned<Mat> transpose;
    check(is_symmetric ? MatDuplicate(mat, MAT_COPY_VALUES, transpose.put())
                       : MatTranspose(entries_of(mat), MAT_INITIAL_MATRIX, transpose.put()));
    if (reuse == MAT_INPLACE_MATRIX) return turn_into(mat, std::move(transpose));
    if (reuse == MAT_REUSE_MATRIX) {
      check(MatCopy(transpose, *result, DIFFERENT_NONZERO_PATTERN));
      return check(MatTransposeSetPrecursor(mat, *result));  // which the copy may have dropped
    }
    *result = transpose.release();
  });
}

PetscErrorCode MatEqual_Anderson(Mat mat, Mat other, PetscBool* equal) {
  return guard([&] { return MatEqual(assembled(mat), assembled_if_operator(other), equal); });
}

// PETSc asks only if both matrices have this same function.
template <auto Test>
PetscErrorCode compare_copies(Mat mat, Mat other, PetscReal tolerance, PetscBool* holds) {
  return guard([&] { return Test(assembled(mat), assembled(other), tolerance, holds); });
}

PetscErrorCode MatConcatenate_Anderson(MPI_Comm comm, Mat mat, PetscInt columns, MatReuse reuse,
                                       Mat* result) {
  return guard(
      [&] { return MatCreateMPIMatConcatenateSeqMat(comm, entries_of(mat), columns, reuse, result); });
}

PetscErrorCode MatConvertFrom_Anderson(Mat, MatType, MatReuse, Mat*) {
  return guard([] {
    throw Error(
        PETSC_ERR_SUP,
        "No matrix can be converted to the type anderson: make one with MatCreateAnderson(), and give it "
        "a diagonal with MatAndersonSetPotential()");
  });
}

bool is_zeroed(Mat mat) {
  const ShiftedStencil& matrix = matrix_of(mat);
  return matrix.scale == PetscScalar(0) && matrix.shift == PetscScalar(0);
}

// A program that fills its own matrix under -mat_type anderson must not get a blend with the model. Zeroing
// leaves no model, and is how MatCopy may start. This call is not collective, so the entries wait for
// assembly.
PetscErrorCode MatSetValues_Anderson(Mat mat, PetscInt rows, const PetscInt row[], PetscInt columns,
                                     const PetscInt column[], const PetscScalar values[], InsertMode mode) {
  return guard([&] {
    Context& context = context_of(mat);
    if (!context.matrix.stencil || !is_zeroed(mat)) {
      mat->assembled = PETSC_TRUE;
      mat->insertmode = NOT_SET_VALUES;
      throw Error(PETSC_ERR_SUP, "An anderson matrix stores no entries to set: change its diagonal with ",
                  "MatAndersonSetPotential(), or ", convert_first);
    }
    for (std::ptrdiff_t i = 0; i < rows; ++i) {
      for (std::ptrdiff_t j = 0; j < columns; ++j) {
        const std::ptrdiff_t at = context.values_are_by_rows ? i * columns + j : j * rows + i;
        context.waiting.push_back({row[i], column[j], values != nullptr ? values[at] : 0, mode});
      }
    }
  });
}

PetscErrorCode MatSetOption_Anderson(Mat mat, MatOption option, PetscBool value) {
  return guard([&] {
    if (option == MAT_ROW_ORIENTED) context_of(mat).values_are_by_rows = value == PETSC_TRUE;
    if (option == MAT_KEEP_NONZERO_PATTERN) context_of(mat).keeps_pattern = value == PETSC_TRUE;
  });
}

PetscErrorCode MatAssemblyEnd_Anderson(Mat mat, MatAssemblyType type) {
  return guard([&] {
    check(MatSetUp(mat));
    if (!is_zeroed(mat)) return;
    const auto waiting = std::exchange(context_of(mat).waiting, {});
    int has_entries = waiting.empty() ? 0 : 1;
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &has_entries, 1, MPI_INT, MPI_MAX, comm_of(mat)));
    if (has_entries == 0) return;
    turn_into_aij(mat);
    check(collectively(comm_of(mat), [&] {
      for (const auto& [row, column, value, mode] : waiting)
        check(MatSetValues(mat, 1, &row, 1, &column, &value, mode));
    }));
    check(MatAssemblyBegin(mat, type));
    check(MatAssemblyEnd(mat, type));
  });
}

PetscErrorCode MatSetBlockSizes_Anderson(Mat mat, PetscInt, PetscInt) {
  return guard([&] { context_of(mat).kept_copy.reset(); });
}

Owned<Mat> product_of_copies(const Mat_Product& product) {
  const Owned<Mat> third = product.C != nullptr ? assembled_if_operator(product.C) : Owned<Mat>();
  Owned<Mat> result;
  check(MatProductCreate(assembled_if_operator(product.A), assembled_if_operator(product.B), third,
                         result.put()));
  check(MatProductSetType(result, product.type));
  check(MatProductSetFromOptions(result));
  check(MatProductSymbolic(result));
  check(MatProductNumeric(result));
  check(MatProductClear(result));
  return result;
}

PetscErrorCode MatProductNumeric_Anderson(Mat result) {
  return guard(
      [&] { return MatCopy(product_of_copies(*result->product), result, DIFFERENT_NONZERO_PATTERN); });
}

PetscErrorCode MatProductSymbolic_Anderson(Mat result) {
  return guard([&] {
    Owned<Mat> computed = product_of_copies(*result->product);
    std::swap(result->product, computed.get()->product);
    check(MatHeaderReplace(result, computed.address()));
    result->ops->productsymbolic = MatProductSymbolic_Anderson;
    result->ops->productnumeric = MatProductNumeric_Anderson;
  });
}

// If nothing is set here, PETSc multiplies a dense matrix column by column, which needs no copy.
PetscErrorCode MatProductSetFromOptions_Anderson(Mat result) {
  return guard([&] {
    const Mat_Product& product = *result->product;
    PetscBool is_dense = PETSC_FALSE;
    check(PetscObjectBaseTypeCompareAny(as_object(product.B), &is_dense, MATSEQDENSE, MATMPIDENSE, ""));
    const bool goes_by_columns =
        product.type == MATPRODUCT_AB || product.type == MATPRODUCT_AtB || product.type == MATPRODUCT_PtAP;
    if (!is_dense || !goes_by_columns) result->ops->productsymbolic = MatProductSymbolic_Anderson;
  });
}

// PETSc's releases differ in their slots, so each is filled only if it exists.
#define ILDLM_FORWARD(slot, way) \
  if constexpr (requires { &Table::slot; }) table.slot = Forward<&Table::slot>::way

template <class Table>
void forward_operations(Table& table) {
  ILDLM_FORWARD(zerorows, after_turning);
  ILDLM_FORWARD(zerorowscolumns, after_turning);
  ILDLM_FORWARD(diagonalscale, after_turning);
  ILDLM_FORWARD(diagonalset, after_turning);
  ILDLM_FORWARD(setrandom, after_turning);
  ILDLM_FORWARD(eliminatezeros, after_turning);

  ILDLM_FORWARD(getrowmax, to_copy);
  ILDLM_FORWARD(getrowmin, to_copy);
  ILDLM_FORWARD(getrowmaxabs, to_copy);
  ILDLM_FORWARD(getrowminabs, to_copy);
  ILDLM_FORWARD(getrowsumabs, to_copy);
  ILDLM_FORWARD(getcolumnreductions, to_copy);
  ILDLM_FORWARD(findzerodiagonals, to_copy);
  ILDLM_FORWARD(findnonzerorows, to_copy);

  ILDLM_FORWARD(issymmetric, to_copy);
  ILDLM_FORWARD(ishermitian, to_copy);
  ILDLM_FORWARD(isstructurallysymmetric, to_copy);
  ILDLM_FORWARD(permute, to_copy);
  ILDLM_FORWARD(transposesymbolic, to_copy);
  ILDLM_FORWARD(getmultiprocblock, to_copy);
  ILDLM_FORWARD(getseqnonzerostructure, to_copy);
  ILDLM_FORWARD(createsubmatricesmpi, to_copy);
  ILDLM_FORWARD(creategraph, to_copy);
  ILDLM_FORWARD(invertvariableblockdiagonal, to_copy);

  ILDLM_FORWARD(sor, to_kept_copy);
  ILDLM_FORWARD(invertblockdiagonal, to_kept_copy);

  ILDLM_FORWARD(load, refuse);
  ILDLM_FORWARD(setvaluesrow, refuse);
  ILDLM_FORWARD(lufactor, refuse);
  ILDLM_FORWARD(ilufactor, refuse);
  ILDLM_FORWARD(choleskyfactor, refuse);
  ILDLM_FORWARD(iccfactor, refuse);
  ILDLM_FORWARD(fdcoloringcreate, refuse);
}

// Only a sequential AIJ matrix offers these, and callers ask whether they exist.
template <class Table>
void forward_sequential_operations(Table& table) {
  ILDLM_FORWARD(getrowij, to_kept_copy);
  ILDLM_FORWARD(restorerowij, to_kept_copy);
  ILDLM_FORWARD(getcolumnij, to_kept_copy);
  ILDLM_FORWARD(restorecolumnij, to_kept_copy);
}

#undef ILDLM_FORWARD

}  // namespace

Owned<Mat> assembled(Mat mat) {
  Owned<Mat> aij = entries_of(mat);
  mark_symmetry(matrix_of(mat), aij);
  return aij;
}

void replace(Mat mat, Owned<Mat> other) {
  const PetscObject from = as_object(mat);
  const PetscObject to = other.object();
  Mat successor = other;
  std::swap(from->olist, to->olist);
  std::swap(from->name, to->name);
  std::swap(from->prefix, to->prefix);
  std::swap(from->python_context, to->python_context);
  std::swap(from->python_destroy, to->python_destroy);
  std::swap(mat->nullsp, successor->nullsp);
  std::swap(mat->transnullsp, successor->transnullsp);
  std::swap(mat->nearnullsp, successor->nearnullsp);

  // Preconditioners must see a new pattern. An MPIAIJ matrix sums this count from its blocks.
  const PetscObjectState earlier_patterns = mat->nonzerostate + 1;
  successor->nonzerostate += earlier_patterns;
  PetscBool has_blocks = PETSC_FALSE;
  check(PetscObjectTypeCompare(to, MATMPIAIJ, &has_blocks));
  if (has_blocks) {
    Mat own_block = nullptr;
    check(MatMPIAIJGetSeqAIJ(successor, &own_block, nullptr, nullptr));
    own_block->nonzerostate += earlier_patterns;
  }
  check(MatHeaderReplace(mat, other.address()));
}

void turn_into_aij(Mat mat) {
  Owned<Mat> aij = entries_of(mat);
  const Context& context = context_of(mat);
  check(MatSetOption(aij, MAT_ROW_ORIENTED, context.values_are_by_rows ? PETSC_TRUE : PETSC_FALSE));
  check(MatSetOption(aij, MAT_KEEP_NONZERO_PATTERN, context.keeps_pattern ? PETSC_TRUE : PETSC_FALSE));
  turn_into(mat, std::move(aij));
}

bool was_turned_into_aij(Mat mat) {
  return find_attached<FormerOperator>(mat) != nullptr;
}

void provide_operations_of_aij(Mat mat) {
  _MatOps& table = *mat->ops;
  forward_operations(table);
  int ranks = 0;
  check_mpi(MPI_Comm_size(comm_of(mat), &ranks));
  if (ranks == 1) forward_sequential_operations(table);
  table.conjugate = MatConjugate_Anderson;
  table.realpart = MatRealPart_Anderson;
  table.imaginarypart = MatImaginaryPart_Anderson;
  table.transpose = MatTranspose_Anderson;
  table.equal = MatEqual_Anderson;
  table.creatempimatconcatenateseqmat = MatConcatenate_Anderson;
  table.convertfrom = MatConvertFrom_Anderson;
  table.setvalues = MatSetValues_Anderson;
  table.setoption = MatSetOption_Anderson;
  table.assemblyend = MatAssemblyEnd_Anderson;
  table.setblocksizes = MatSetBlockSizes_Anderson;
  table.productsetfromoptions = MatProductSetFromOptions_Anderson;
  check(PetscObjectComposeFunction(as_object(mat), "MatProductSetFromOptions_anytype_C",
                                   MatProductSetFromOptions_Anderson));
  check(PetscObjectComposeFunction(as_object(mat), transpose_test, compare_copies<MatIsTranspose>));
  check(PetscObjectComposeFunction(as_object(mat), adjoint_test, compare_copies<MatIsHermitianTranspose>));
}

void withdraw_operations_of_aij(Mat mat) {
  for (const char* name : {transpose_test, adjoint_test})
    check(PetscObjectComposeFunction(as_object(mat), name, nullptr));
}

}  // namespace ildlm::anderson
