// The factor matrix of the solver type pardiso. MKL's PARDISO works in one process, so rank 0 gathers the
// matrix and each right-hand side.
#include <ildlm/mat_anderson.h>
#include <ildlm/mat_heisenberg.h>
#include <ildlm/mat_pardiso.h>
#include <petsc/private/matimpl.h>

#include <optional>

#include "mat_pardiso/pardiso_factor.hpp"
#include "support/attached.hpp"
#include "support/register.hpp"

namespace ildlm {
namespace {

struct GatheredFactor {
  static constexpr const char* key = "ILDLM_GatheredFactor";

  std::optional<PardisoFactor> factor;  // on rank 0
  PardisoFactor::Report report;         // on every rank
  double matrix_entries = 0;
  Owned<VecScatter> to_root;
  Owned<Vec> b;
  Owned<Vec> x;
};

bool is_root(Mat matrix) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm_of(matrix), &rank));
  return rank == 0;
}

// A sequential AIJ copy: the whole matrix on rank 0, an empty one elsewhere.
Owned<Mat> gather(Mat matrix) {
  Owned<Mat> assembled;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, assembled.put()));
  PetscBool sequential = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(assembled.object(), MATSEQAIJ, &sequential));
  if (sequential) return assembled;

  Owned<IS> all;
  check(ISCreateStride(PETSC_COMM_SELF, is_root(matrix) ? matrix->rmap->N : 0, 0, 1, all.put()));
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(assembled, 1, all.address(), all.address(), MAT_INITIAL_MATRIX, &parts));
  Owned<Mat> whole;
  check(MatDuplicate(parts[0], MAT_COPY_VALUES, whole.put()));
  check(MatDestroySubMatrices(1, &parts));
  return whole;
}

void solve(Mat factor, Vec b, Vec x, bool transposed) {
  auto& state = attached<GatheredFactor>(factor);
  // A^T = conj(A) for a Hermitian matrix.
  const bool conjugate = transposed && state.report.hermitian;
  check(VecScatterBegin(state.to_root, b, state.b, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(state.to_root, b, state.b, INSERT_VALUES, SCATTER_FORWARD));
  check(collectively(comm_of(factor), [&] {
    if (!state.factor) return;
    if (conjugate) check(VecConjugate(state.b));
    state.factor->solve(state.b, state.x);
    if (conjugate) check(VecConjugate(state.x));
  }));
  check(VecScatterBegin(state.to_root, state.x, x, INSERT_VALUES, SCATTER_REVERSE));
  check(VecScatterEnd(state.to_root, state.x, x, INSERT_VALUES, SCATTER_REVERSE));
}

PetscErrorCode MatSolve_Pardiso(Mat factor, Vec b, Vec x) {
  return guard([&] { solve(factor, b, x, false); });
}

PetscErrorCode MatSolveTranspose_Pardiso(Mat factor, Vec b, Vec x) {
  return guard([&] { solve(factor, b, x, true); });
}

// The matching depends on the values, so the analysis is part of every numeric factorization.
PetscErrorCode MatFactorNumeric_Pardiso(Mat factor, Mat matrix, const MatFactorInfo*) {
  return guard([&] {
    auto& state = attached<GatheredFactor>(factor);
    state.factor.reset();
    factor->ops->solve = factor->ops->solvetranspose = nullptr;
    Owned<Mat> whole = gather(matrix);
    check(collectively(comm_of(factor), [&] {
      if (!is_root(factor)) return;
      MatInfo info;
      check(MatGetInfo(whole, MAT_LOCAL, &info));
      state.matrix_entries = info.nz_used;
      state.report = state.factor.emplace(std::move(whole)).report();
    }));
    check_mpi(MPI_Bcast(&state.report, sizeof state.report, MPI_BYTE, 0, comm_of(factor)));
    check_mpi(MPI_Bcast(&state.matrix_entries, 1, MPI_DOUBLE, 0, comm_of(factor)));

    Owned<Vec> layout;
    check(MatCreateVecs(matrix, layout.put(), nullptr));
    check(VecScatterCreateToZero(layout, state.to_root.put(), state.b.put()));
    check(VecDuplicate(state.b, state.x.put()));
    factor->ops->solve = MatSolve_Pardiso;
    factor->ops->solvetranspose = MatSolveTranspose_Pardiso;
    factor->assembled = PETSC_TRUE;
  });
}

PetscErrorCode MatCholeskyFactorSymbolic_Pardiso(Mat factor, Mat, IS, const MatFactorInfo*) {
  factor->ops->choleskyfactornumeric = MatFactorNumeric_Pardiso;
  return PETSC_SUCCESS;
}

PetscErrorCode MatLUFactorSymbolic_Pardiso(Mat factor, Mat, IS, IS, const MatFactorInfo*) {
  factor->ops->lufactornumeric = MatFactorNumeric_Pardiso;
  return PETSC_SUCCESS;
}

PetscErrorCode MatGetInertia_Pardiso(Mat factor, PetscInt* negative, PetscInt* zero, PetscInt* positive) {
  return guard([&] {
    const auto& report = attached<GatheredFactor>(factor).report;
    if (!report.hermitian) throw Error(PETSC_ERR_SUP, "Only a Hermitian matrix has an inertia");
    if (negative != nullptr) *negative = static_cast<PetscInt>(report.negative);
    if (positive != nullptr) *positive = static_cast<PetscInt>(report.positive);
    if (zero != nullptr) *zero = factor->rmap->N - static_cast<PetscInt>(report.negative + report.positive);
  });
}

PetscErrorCode MatGetInfo_Pardiso(Mat factor, MatInfoType type, MatInfo* info) {
  return guard([&] {
    const auto& state = attached<GatheredFactor>(factor);
    *info = MatInfo{};
    info->block_size = 1;
    const auto entries = static_cast<double>(state.report.entries);
    if (state.matrix_entries > 0) info->fill_ratio_needed = entries / state.matrix_entries;
    if (type == MAT_LOCAL && !is_root(factor)) return;
    info->nz_allocated = info->nz_used = entries;
    info->memory = state.report.megabytes * 1024 * 1024;
  });
}

PetscErrorCode MatView_Pardiso(Mat factor, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (!ascii) return;
    const auto& report = attached<GatheredFactor>(factor).report;
    check(PetscViewerASCIIPrintf(viewer, "PARDISO with weighted matching and METIS ordering\n"));
    check(PetscViewerASCIIPrintf(viewer, "  %lld entries, %.1f MB, %lld perturbed pivots\n", report.entries,
                                 report.megabytes, report.perturbed_pivots));
    if (!report.hermitian) return;
    check(PetscViewerASCIIPrintf(viewer, "  %lld negative and %lld positive eigenvalues\n", report.negative,
                                 report.positive));
  });
}

PetscErrorCode MatFactorGetSolverType_Pardiso(Mat, MatSolverType* type) {
  *type = MATSOLVERPARDISO;
  return PETSC_SUCCESS;
}

PetscErrorCode MatDestroy_Pardiso(Mat factor) {
  return PetscObjectComposeFunction(as_object(factor), "MatFactorGetSolverType_C", nullptr);
}

PetscErrorCode MatGetFactor_Pardiso(Mat matrix, MatFactorType type, Mat* result) {
  return guard([&] {
    check(collectively(comm_of(matrix), [&] {
      if (is_root(matrix)) load_pardiso();
    }));
    Owned<Mat> owned;
    check(MatCreate(comm_of(matrix), owned.put()));
    Mat factor = owned;
    check(MatSetSizes(factor, matrix->rmap->n, matrix->cmap->n, matrix->rmap->N, matrix->cmap->N));
    check(PetscLayoutSetUp(factor->rmap));
    check(PetscLayoutSetUp(factor->cmap));
    check(PetscObjectChangeTypeName(owned.object(), MATSOLVERPARDISO));
    check(PetscFree(factor->solvertype));
    check(PetscStrallocpy(MATSOLVERPARDISO, &factor->solvertype));
    check(PetscObjectComposeFunction(owned.object(), "MatFactorGetSolverType_C",
                                     MatFactorGetSolverType_Pardiso));
    factor->factortype = type;
    factor->preallocated = PETSC_TRUE;
    factor->ops->choleskyfactorsymbolic = MatCholeskyFactorSymbolic_Pardiso;
    factor->ops->lufactorsymbolic = MatLUFactorSymbolic_Pardiso;
    factor->ops->getinertia = MatGetInertia_Pardiso;
    factor->ops->getinfo = MatGetInfo_Pardiso;
    factor->ops->view = MatView_Pardiso;
    factor->ops->destroy = MatDestroy_Pardiso;
    *result = owned.release();
  });
}

}  // namespace

PetscErrorCode register_pardiso() {
  PetscFunctionBegin;
  PetscCall(MatInitializePackage());  // if left to MatSolverTypeRegister, PETSc's own solvers are lost
  for (const MatType matrix :
       {MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATANDERSON, MATHEISENBERG}) {
    // SLEPc asks for LU unless the matrix is flagged symmetric; both requests get L D L^T.
    for (const MatFactorType type : {MAT_FACTOR_CHOLESKY, MAT_FACTOR_LU}) {
      PetscCall(MatSolverTypeRegister(MATSOLVERPARDISO, matrix, type, MatGetFactor_Pardiso));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace ildlm
