// The Mat types anderson and heisenberg: a MATSHELL that keeps its own shift and scale, so that conversions
// and copies include them.
#include <ildlm/mat_anderson.h>
#include <ildlm/mat_heisenberg.h>
#include <petsc/private/matimpl.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

#include "mat_anderson/as_aij.hpp"
#include "mat_anderson/client_link.hpp"
#include "support/error.hpp"
#include "support/grid_shape.hpp"
#include "support/register.hpp"

namespace ildlm::anderson {
namespace {

constexpr const char* interleaved_product = "MatMultInterleaved_C";

void draw(Mat mat, const Model& model) {
  check_combination(model);
  const ShiftedStencil& old = context_of(mat).matrix;
  assign(mat, {std::make_shared<Stencil>(model, mat->rmap), old.scale, old.shift});
}

// The size that brings the rows nearest to a given number.
Model resized(Anderson model, double rows) {
  if (model.sides_following_size() == 0) return model;
  model.size = 1;
  model.size = std::max<std::int64_t>(
      1, std::llround(std::pow(rows / model.row_count(), 1.0 / model.sides_following_size())));
  return model;
}

Model resized(SpinChain model, double rows) {
  for (model.spins = 2; model.spins < SpinChain::most_spins; ++model.spins) {
    if (model.row_count() >= rows &&
        model.up_spins() == static_cast<double>(model.spins) / 2 + model.magnetization())
      break;
  }
  return model;
}

bool has_shape_of(const Model& model, const Model& other) {
  const auto* lattice = model.as<Anderson>();
  return model.row_count() == other.row_count() &&
         (lattice == nullptr || lattice->lattice().sides == other.as<Anderson>()->lattice().sides);
}

MatType type_for(const Model& model) {
  return model.as<SpinChain>() != nullptr ? MATHEISENBERG : MATANDERSON;
}

PetscErrorCode MatSetUp_Anderson(Mat mat) {
  return guard([&] {
    const Context& context = context_of(mat);
    if (context.matrix.stencil) return;
    Model model = context.model;
    PetscLayout rows = mat->rmap;
    PetscLayout columns = mat->cmap;
    const bool rows_are_chosen = rows->n >= 0 || rows->N >= 0;
    if (!rows_are_chosen) {
      check_combination(model);
      rows->N = static_cast<PetscInt>(model.row_count());
    }
    check(PetscLayoutSetUp(rows));
    if (columns->n < 0) columns->n = rows->n;
    check(PetscLayoutSetUp(columns));
    if (rows_are_chosen && !context.size_is_chosen) {
      model = model.visit([rows](const auto& kind) { return resized(kind, static_cast<double>(rows->N)); });
      check_each_parameter(model);
    }
    if (const auto count = static_cast<PetscInt>(model.row_count()); rows->N != count) {
      throw Error(PETSC_ERR_ARG_SIZ, "The matrix has ", rows->N, " rows, but a ", model.name(), " has ",
                  count, plain_box_of(model) != nullptr ? " sites" : "");
    }
    PetscBool congruent = PETSC_FALSE;
    check(PetscLayoutCompare(rows, columns, &congruent));
    if (!congruent)
      throw Error(PETSC_ERR_ARG_SIZ, "An anderson matrix needs the same layout for rows and columns");
    draw(mat, model);
  });
}

PetscErrorCode MatSetFromOptions_Anderson(Mat mat, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Options of the model");
  PetscCall(guard([&] {
    const Model model = context_of(mat).model;
    model.visit([&](const auto& kind) { set_from_options(mat, PetscOptionsObject, kind); });
  }));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatMultInterleaved_Anderson(Mat mat, PetscInt width, const PetscScalar* x, PetscScalar* y) {
  return guard([&] {
    if (width < 1)
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The number of vectors must be at least 1, not ", width);
    multiply(matrix_of(mat), width, x, y, context_of(mat).workspace);
  });
}

PetscErrorCode MatMult_Anderson(Mat mat, Vec x, Vec y) {
  PetscFunctionBegin;
  const PetscScalar* input = nullptr;
  PetscScalar* output = nullptr;
  PetscCall(VecGetArrayRead(x, &input));
  PetscCall(VecGetArrayWrite(y, &output));
  PetscCall(MatMultInterleaved_Anderson(mat, 1, input, output));
  PetscCall(VecRestoreArrayWrite(y, &output));
  PetscCall(VecRestoreArrayRead(x, &input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// H is Hermitian, so (a H + b)^T x = a conj(H conj(x)) + b x.
PetscErrorCode MatMultTranspose_Anderson(Mat mat, Vec x, Vec y) {
  return guard([&] {
    const ShiftedStencil& matrix = matrix_of(mat);
    if (matrix.stencil->model.is_real()) return check(MatMult_Anderson(mat, x, y));
    const PetscScalar* input = nullptr;
    PetscScalar* output = nullptr;
    check(VecGetArrayRead(x, &input));
    std::vector<PetscScalar> conjugate(input, input + matrix.stencil->rows);
    check(VecRestoreArrayRead(x, &input));
    for (PetscScalar& value : conjugate) value = PetscConj(value);
    check(VecGetArrayWrite(y, &output));
    multiply({matrix.stencil}, 1, conjugate.data(), output, context_of(mat).workspace);
    check(VecRestoreArrayWrite(y, &output));
    check(VecConjugate(y));
    check(VecAXPBY(y, matrix.shift, matrix.scale, x));
  });
}

// A <- factor A + shift I.
PetscErrorCode transform(Mat mat, PetscScalar factor, PetscScalar shift) {
  return guard([&] {
    const ShiftedStencil& old = matrix_of(mat);
    assign(mat, {old.stencil, factor * old.scale, factor * old.shift + shift});
  });
}

PetscErrorCode MatShift_Anderson(Mat mat, PetscScalar shift) {
  return transform(mat, 1, shift);
}

PetscErrorCode MatScale_Anderson(Mat mat, PetscScalar factor) {
  return transform(mat, factor, 0);
}

PetscErrorCode MatZeroEntries_Anderson(Mat mat) {
  return transform(mat, 0, 0);
}

PetscErrorCode MatDuplicate_Anderson(Mat mat, MatDuplicateOption option, Mat* result) {
  return guard([&] {
    const ShiftedStencil& matrix = matrix_of(mat);
    Owned<Mat> copy;
    check(MatCreate(comm_of(mat), copy.put()));
    check(MatSetType(copy, type_for(matrix.stencil->model)));
    check(PetscLayoutReference(mat->rmap, &copy.get()->rmap));
    check(PetscLayoutReference(mat->cmap, &copy.get()->cmap));
    assign(copy, option == MAT_COPY_VALUES ? matrix : ShiftedStencil{matrix.stencil, 0, 0});
    context_of(copy).disorder_is_chosen = context_of(mat).disorder_is_chosen;
    *result = copy.release();
  });
}

PetscErrorCode MatCopy_Anderson(Mat from, Mat to, MatStructure) {
  return guard([&] {
    const ShiftedStencil& matrix = matrix_of(from);
    if (!is_anderson(to)) return check(MatCopy(assembled(from), to, DIFFERENT_NONZERO_PATTERN));
    if (std::string_view(type_for(context_of(to).model)) != type_for(matrix.stencil->model))
      throw Error(PETSC_ERR_ARG_WRONG, "MatCopy() cannot turn a lattice into a spin chain, or back");
    check(MatSetUp(to));
    PetscBool congruent = PETSC_FALSE;
    check(PetscLayoutCompare(from->rmap, to->rmap, &congruent));
    if (!congruent) {
      throw Error(PETSC_ERR_ARG_SIZ,
                  "MatCopy() needs anderson matrices with the same rows on each rank: use MatDuplicate()");
    }
    assign(to, matrix);
  });
}

PetscErrorCode MatConvert_Anderson(Mat mat, MatType type, MatReuse reuse, Mat* result) {
  return guard([&] {
    Owned<Mat> aij = assembled(mat);
    if (reuse == MAT_REUSE_MATRIX) {
      PetscBool result_is_aij = PETSC_FALSE;
      check(PetscObjectTypeCompareAny(as_object(*result), &result_is_aij, MATSEQAIJ, MATMPIAIJ, ""));
      return check(result_is_aij ? MatCopy(aij, *result, DIFFERENT_NONZERO_PATTERN)
                                 : MatConvert(aij, type, reuse, result));
    }
    check(MatConvert(aij, type, MAT_INPLACE_MATRIX, aij.address()));
    if (reuse == MAT_INPLACE_MATRIX) return replace(mat, std::move(aij));
    *result = aij.release();
  });
}

// A sum with any other matrix, such as A - sigma B, is no lattice operator: it turns y into AIJ.
PetscErrorCode MatAXPY_Anderson(Mat y, PetscScalar factor, Mat x, MatStructure) {
  return guard([&] {
    const ShiftedStencil& sum = matrix_of(y);
    if (is_anderson(x) && context_of(x).model == context_of(y).model) {
      const ShiftedStencil& term = matrix_of(x);
      return assign(y, {sum.stencil, sum.scale + factor * term.scale, sum.shift + factor * term.shift});
    }
    Owned<Mat> term;
    check(MatConvert(x, MATAIJ, MAT_INITIAL_MATRIX, term.put()));
    turn_into_aij(y);
    check(MatAXPY(y, factor, term, DIFFERENT_NONZERO_PATTERN));
  });
}

PetscErrorCode MatGetDiagonal_Anderson(Mat mat, Vec diagonal) {
  return guard([&] {
    const ShiftedStencil& matrix = matrix_of(mat);
    PetscScalar* values = nullptr;
    check(VecGetArrayWrite(diagonal, &values));
    copy_diagonal(matrix, values);
    check(VecRestoreArrayWrite(diagonal, &values));
  });
}

PetscErrorCode MatGetDiagonalBlock_Anderson(Mat mat, Mat* result) {
  return guard([&] {
    Owned<Mat>& block = context_of(mat).diagonal_block;
    if (block == nullptr) {
      block = assemble_diagonal_block(matrix_of(mat));
      mark_symmetry(matrix_of(mat), block);
    }
    *result = block;
  });
}

PetscErrorCode MatGetRow_Anderson(Mat mat, PetscInt row, PetscInt* count, PetscInt* columns[],
                                  PetscScalar* values[]) {
  return guard([&] {
    Row& lent = context_of(mat).row = row_of(matrix_of(mat), row);
    if (count != nullptr) *count = static_cast<PetscInt>(lent.columns.size());
    if (columns != nullptr) *columns = lent.columns.data();
    if (values != nullptr) *values = lent.values.data();
  });
}

// Negative indices are skipped, as PETSc prescribes.
PetscErrorCode MatGetValues_Anderson(Mat mat, PetscInt rows, const PetscInt row[], PetscInt columns,
                                     const PetscInt column[], PetscScalar values[]) {
  return guard([&] {
    for (std::ptrdiff_t i = 0; i < rows; ++i) {
      if (row[i] < 0) continue;
      const Row entries = row_of(matrix_of(mat), row[i]);
      for (std::ptrdiff_t j = 0; j < columns; ++j) {
        if (column[j] >= mat->cmap->N)
          throw Error(PETSC_ERR_ARG_OUTOFRANGE, "Column ", column[j], " must be below ", mat->cmap->N);
        if (column[j] >= 0) values[i * columns + j] = entries.at(column[j]);
      }
    }
  });
}

// Not left to MPIAIJ, whose version may crash if every row has an entry on another rank.
PetscErrorCode MatFindOffBlockDiagonalEntries_Anderson(Mat mat, IS* result) {
  return guard([&] {
    const ShiftedStencil& matrix = matrix_of(mat);
    PetscInt block = 1;
    check(MatGetBlockSize(mat, &block));
    std::vector<PetscInt> rows;
    for (PetscInt row = mat->rmap->rstart; row < mat->rmap->rend; ++row) {
      const Row entries = row_of(matrix, row);
      if (entries.columns[0] / block < row / block || entries.columns.back() / block > row / block)
        rows.push_back(row);
    }
    check(ISCreateGeneral(comm_of(mat), static_cast<PetscInt>(rows.size()), rows.data(), PETSC_COPY_VALUES,
                          result));
  });
}

// The counts are those of the assembled matrix.
PetscErrorCode MatGetInfo_Anderson(Mat mat, MatInfoType type, MatInfo* info) {
  return guard([&] {
    double entries = count_entries(matrix_of(mat));
    if (type != MAT_LOCAL) {
      check_mpi(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE,
                              type == MAT_GLOBAL_SUM ? MPI_SUM : MPI_MAX, comm_of(mat)));
    }
    *info = {};
    info->block_size = 1;
    info->nz_used = info->nz_allocated = entries;
  });
}

PetscErrorCode MatGetGhosts_Anderson(Mat mat, PetscInt* count, const PetscInt* ghosts[]) {
  return guard([&] {
    const Stencil& stencil = *matrix_of(mat).stencil;
    if (count != nullptr) *count = static_cast<PetscInt>(stencil.ghosts.size());
    if (ghosts != nullptr) *ghosts = stencil.ghosts.data();
  });
}

// Only some releases of PETSc ask this.
template <class Table>
void declare_full_diagonal(Table& table) {
  if constexpr (requires { table.missingdiagonal; }) {
    table.missingdiagonal = [](Mat, PetscBool* is_missing, PetscInt*) -> PetscErrorCode {
      *is_missing = PETSC_FALSE;
      return PETSC_SUCCESS;
    };
  }
}

PetscErrorCode MatNorm_Anderson(Mat mat, NormType type, PetscReal* result) {
  return guard([&] { *result = norm(matrix_of(mat), type, comm_of(mat)); });
}

PetscErrorCode MatCreateSubMatrix_Anderson(Mat mat, IS rows, IS columns, MatReuse reuse, Mat* result) {
  return guard([&] { return MatCreateSubMatrix(assembled(mat), rows, columns, reuse, result); });
}

PetscErrorCode MatCreateSubMatrices_Anderson(Mat mat, PetscInt count, const IS rows[], const IS columns[],
                                             MatReuse reuse, Mat* result[]) {
  return guard([&] { return MatCreateSubMatrices(assembled(mat), count, rows, columns, reuse, result); });
}

PetscErrorCode MatIncreaseOverlap_Anderson(Mat mat, PetscInt count, IS sets[], PetscInt overlap) {
  return guard([&] { return MatIncreaseOverlap(assembled(mat), count, sets, overlap); });
}

// The summary formats show the parameters; any other viewer gets the entries.
PetscErrorCode MatView_Anderson(Mat mat, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    PetscViewerFormat format = PETSC_VIEWER_DEFAULT;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    check(PetscViewerGetFormat(viewer, &format));
    if (!ascii || (format != PETSC_VIEWER_ASCII_INFO && format != PETSC_VIEWER_ASCII_INFO_DETAIL)) {
      return check(MatView(assembled(mat), viewer));
    }
    const Context& context = context_of(mat);
    context.model.visit([viewer](const auto& kind) { view_model(kind, viewer); });
    if (context.matrix.scale != PetscScalar(1) || context.matrix.shift != PetscScalar(0)) {
      const std::string text =
          concat("scaled by ", context.matrix.scale, ", then shifted by ", context.matrix.shift);
      check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
    }
  });
}

PetscErrorCode MatGetGridShape_Anderson(Mat mat, PetscInt* shape) {
  return guard([&] {
    std::fill_n(shape, axes, 0);
    if (const Anderson* box = plain_box_of(context_of(mat).model))
      std::copy_n(lattice_of(*box).sides.begin(), axes, shape);
  });
}

PetscErrorCode MatExchangeModel_Anderson(Mat mat, const Model* given, Model* current) {
  return guard([&] {
    if (given != nullptr) {
      set_model(mat, *given);
      check_combination(*given);
    }
    context_of(mat).size_is_chosen |= given != nullptr;
    if (current != nullptr) *current = context_of(mat).model;
  });
}

// Runs inside the shell's own destructor, also when MatSetType gives the Mat another type.
PetscErrorCode MatDestroy_Anderson(Mat mat) {
  return guard([&] {
    withdraw_operations_of_aij(mat);
    for (const char* name : {interleaved_product, grid_shape_function, model_function})
      check(PetscObjectComposeFunction(as_object(mat), name, nullptr));
  });
}

template <class Kind>
PetscErrorCode MatCreate_Anderson(Mat mat) {
  return guard([&] {
    check(MatSetType(mat, MATSHELL));
    check(MatShellSetManageScalingShifts(mat));
    check(MatShellSetContext(mat, new Context));
    check(MatShellSetContextDestroy(mat, compat::delete_context<Context>));
    context_of(mat).model = Kind();
    check(PetscObjectChangeTypeName(as_object(mat), type_for(Kind())));
    mat->preallocated = PETSC_FALSE;
    check(compat::set_shell_operation(mat, MATOP_DESTROY, MatDestroy_Anderson));

    // The shell's other operations keep changes in a state of their own, which ours would not see.
    _MatOps& table = *mat->ops;
    const _MatOps shell = std::exchange(table, {});
    table.destroy = shell.destroy;
    table.multadd = shell.multadd;
    table.multtransposeadd = shell.multtransposeadd;

    table.setup = MatSetUp_Anderson;
    table.setfromoptions = MatSetFromOptions_Anderson;
    table.mult = MatMult_Anderson;
    table.multtranspose = MatMultTranspose_Anderson;
    table.shift = MatShift_Anderson;
    table.scale = MatScale_Anderson;
    table.zeroentries = MatZeroEntries_Anderson;
    table.axpy = MatAXPY_Anderson;
    table.duplicate = MatDuplicate_Anderson;
    table.copy = MatCopy_Anderson;
    table.convert = MatConvert_Anderson;
    table.getdiagonal = MatGetDiagonal_Anderson;
    table.getdiagonalblock = MatGetDiagonalBlock_Anderson;
    table.getrow = MatGetRow_Anderson;
    table.getvalues = MatGetValues_Anderson;
    table.getinfo = MatGetInfo_Anderson;
    table.getghosts = MatGetGhosts_Anderson;
    table.findoffblockdiagonalentries = MatFindOffBlockDiagonalEntries_Anderson;
    table.norm = MatNorm_Anderson;
    table.createsubmatrix = MatCreateSubMatrix_Anderson;
    table.createsubmatrices = MatCreateSubMatrices_Anderson;
    table.increaseoverlap = MatIncreaseOverlap_Anderson;
    table.view = MatView_Anderson;
    declare_full_diagonal(table);
    provide_operations_of_aij(mat);
    check(PetscObjectComposeFunction(as_object(mat), interleaved_product, MatMultInterleaved_Anderson));
    check(PetscObjectComposeFunction(as_object(mat), grid_shape_function, MatGetGridShape_Anderson));
    check(PetscObjectComposeFunction(as_object(mat), model_function, MatExchangeModel_Anderson));
  });
}

}  // namespace

bool is_anderson(Mat mat) {
  return mat->ops->setup == MatSetUp_Anderson;
}

Context& context_of(Mat mat) {
  Context* context = nullptr;
  check(MatShellGetContext(mat, &context));
  return *context;
}

const ShiftedStencil& matrix_of(Mat mat) {
  const ShiftedStencil& matrix = context_of(mat).matrix;
  if (!matrix.stencil) throw Error(PETSC_ERR_ARG_WRONGSTATE, "Call MatSetUp() on the anderson matrix first");
  return matrix;
}

Owned<Mat> copy_to(MPI_Comm comm, PetscInt rows, Mat mat) {
  const ShiftedStencil& matrix = matrix_of(mat);
  Owned<Mat> copy;
  check(MatCreate(comm, copy.put()));
  check(MatSetSizes(copy, rows, rows, mat->rmap->N, mat->cmap->N));
  check(MatSetType(copy, type_for(matrix.stencil->model)));
  check(PetscLayoutSetUp(copy.get()->rmap));
  check(PetscLayoutSetUp(copy.get()->cmap));
  assign(copy,
         {std::make_shared<Stencil>(matrix.stencil->model, copy.get()->rmap), matrix.scale, matrix.shift});
  return copy;
}

void mark_symmetry(const ShiftedStencil& matrix, Mat mat) {
  const bool hermitian = std::imag(matrix.scale) == 0 && std::imag(matrix.shift) == 0;
  check(MatSetOption(mat, MAT_STRUCTURALLY_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(mat, MAT_SYMMETRIC, matrix.stencil->model.is_real() ? PETSC_TRUE : PETSC_FALSE));
  check(MatSetOption(mat, MAT_HERMITIAN, hermitian ? PETSC_TRUE : PETSC_FALSE));
}

void assign(Mat mat, ShiftedStencil matrix) {
  Context& context = context_of(mat);
  const bool same_pattern = !context.matrix.stencil || context.model.has_pattern_of(matrix.stencil->model);
  if (!same_pattern) ++mat->nonzerostate;
  context.matrix = std::move(matrix);
  context.model = context.matrix.stencil->model;
  context.diagonal_block.reset();
  context.kept_copy.reset();
  context.waiting.clear();
  mat->preallocated = PETSC_TRUE;
  mark_symmetry(context.matrix, mat);
  check(MatSetOption(mat, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  check(PetscObjectStateIncrease(as_object(mat)));
}

void set_model(Mat mat, const Model& model) {
  check_each_parameter(model);
  Context& context = context_of(mat);
  if (!context.matrix.stencil) {
    context.model = model;
  } else if (!has_shape_of(model, context.model)) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "The model's size and shape cannot change after MatSetUp(): create a new matrix");
  } else if (model != context.model) {
    draw(mat, model);
  }
}

}  // namespace ildlm::anderson

PetscErrorCode ildlm::register_mat_anderson() {
  PetscFunctionBegin;
  PetscCall(MatRegister(MATANDERSON, anderson::MatCreate_Anderson<models::Anderson>));
  PetscCall(MatRegister(MATHEISENBERG, anderson::MatCreate_Anderson<models::SpinChain>));
  PetscFunctionReturn(PETSC_SUCCESS);
}
