// Lets MUMPS factor the operators of the models.
//
// The factor is PETSc's own MUMPS matrix, so all its options and functions apply. Only its two factorization
// steps are intercepted, to hand them an assembled copy of the operator.
#include <ildlm/mat_anderson.h>
#include <ildlm/mat_heisenberg.h>
#include <petsc/private/matimpl.h>

#include "support/attached.hpp"
#include "support/register.hpp"

namespace ildlm {
namespace {

// With complex scalars, PETSc's MUMPS refuses Cholesky for a matrix flagged Hermitian, even a real one.
void prefer_symmetric_flag(Mat matrix) {
  if (PetscDefined(USE_COMPLEX) && matrix->symmetric == PETSC_BOOL3_TRUE) {
    check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_FALSE));
  }
}

struct AssembledCopy {
  static constexpr const char* key = "ILDLM_AssembledCopy";

  Owned<Mat> matrix;  // MUMPS may point into its arrays
  PetscObjectId source_id = 0;
  PetscObjectState source_state = 0;
  PetscErrorCode (*cholesky_symbolic)(Mat, Mat, IS, const MatFactorInfo*) = nullptr;
  PetscErrorCode (*lu_symbolic)(Mat, Mat, IS, IS, const MatFactorInfo*) = nullptr;
  PetscErrorCode (*numeric)(Mat, Mat, const MatFactorInfo*) = nullptr;

  Mat of(Mat shell) {
    const PetscObject source = as_object(shell);
    if (matrix.get() == nullptr || source->id != source_id || source->state != source_state) {
      Owned<Mat> fresh;
      check(MatConvert(shell, MATAIJ, MAT_INITIAL_MATRIX, fresh.put()));
      if (matrix.get() == nullptr) {
        matrix = std::move(fresh);
        prefer_symmetric_flag(matrix);
      } else {
        check(MatCopy(fresh, matrix, SAME_NONZERO_PATTERN));
      }
      source_id = source->id;
      source_state = source->state;
    }
    return matrix;
  }

  // A new symbolic step may follow a change of the pattern.
  Mat with_any_pattern_of(Mat shell) {
    if (as_object(shell)->id != source_id || as_object(shell)->state != source_state) matrix.reset();
    return of(shell);
  }
};

PetscErrorCode MatFactorNumeric_Assembling(Mat factor, Mat shell, const MatFactorInfo* info) {
  return guard([&] {
    auto& copy = attached<AssembledCopy>(factor);
    return copy.numeric(factor, copy.of(shell), info);
  });
}

// The symbolic steps install the numeric ones.
PetscErrorCode MatCholeskyFactorSymbolic_Assembling(Mat factor, Mat shell, IS order,
                                                    const MatFactorInfo* info) {
  return guard([&] {
    auto& copy = attached<AssembledCopy>(factor);
    check(copy.cholesky_symbolic(factor, copy.with_any_pattern_of(shell), order, info));
    if (factor->ops->choleskyfactornumeric == MatFactorNumeric_Assembling) return;
    copy.numeric = std::exchange(factor->ops->choleskyfactornumeric, MatFactorNumeric_Assembling);
  });
}

PetscErrorCode MatLUFactorSymbolic_Assembling(Mat factor, Mat shell, IS rows, IS columns,
                                              const MatFactorInfo* info) {
  return guard([&] {
    auto& copy = attached<AssembledCopy>(factor);
    check(copy.lu_symbolic(factor, copy.with_any_pattern_of(shell), rows, columns, info));
    if (factor->ops->lufactornumeric == MatFactorNumeric_Assembling) return;
    copy.numeric = std::exchange(factor->ops->lufactornumeric, MatFactorNumeric_Assembling);
  });
}

[[maybe_unused]] PetscErrorCode MatGetFactor_Anderson_MUMPS(Mat shell, MatFactorType type, Mat* result) {
  return guard([&] {
    AssembledCopy copy;
    Owned<Mat> factor;
    check(MatGetFactor(copy.of(shell), MATSOLVERMUMPS, type, factor.put()));
    auto& ops = *factor.get()->ops;
    if (type == MAT_FACTOR_CHOLESKY) {
      copy.cholesky_symbolic =
          std::exchange(ops.choleskyfactorsymbolic, MatCholeskyFactorSymbolic_Assembling);
    } else {
      copy.lu_symbolic = std::exchange(ops.lufactorsymbolic, MatLUFactorSymbolic_Assembling);
    }
    attached<AssembledCopy>(factor.get()) = std::move(copy);
    *result = factor.release();
  });
}

}  // namespace

PetscErrorCode register_mumps_on_shell() {
  PetscFunctionBegin;
  PetscCall(MatInitializePackage());  // if left to MatSolverTypeRegister, PETSc's own solvers are lost
#if defined(PETSC_HAVE_MUMPS)
  for (const MatFactorType type : {MAT_FACTOR_CHOLESKY, MAT_FACTOR_LU}) {
    for (const MatType model : {MATANDERSON, MATHEISENBERG})
      PetscCall(MatSolverTypeRegister(MATSOLVERMUMPS, model, type, MatGetFactor_Anderson_MUMPS));
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace ildlm
