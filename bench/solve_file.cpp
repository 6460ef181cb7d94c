// solve_file FILE [symmetric] [PETSc options]: solves A x = b for b = A·random to a relative residual of
// 1e-8, and prints rows, steps, stored entries a row, seconds and the true relative residual. "symmetric"
// reads a complex file as A = Aᵀ.
#include <ildlm/ildlm.h>

#include <string_view>

#include "matrix_file/read_matrix.hpp"
#include "support/error.hpp"

namespace ildlm {
namespace {

double factor_entries(PC pc) {
  PetscBool is_ildlm = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(pc), PCILDLM, &is_ildlm));
  if (is_ildlm) {
    PetscInt64 entries = 0;
    check(PCILDLMGetFill(pc, &entries, nullptr));
    return static_cast<double>(entries);
  }
  Mat factor = nullptr;
  MatInfo info;
  check(PCFactorGetMatrix(pc, &factor));
  check(MatGetInfo(factor, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

void solve(const char* path, matrix_file::Symmetry symmetry) {
  const Owned<Mat> a = matrix_file::read_matrix(PETSC_COMM_WORLD, path, symmetry);
  Owned<Vec> x;
  Owned<Vec> b;
  Owned<Vec> residual;
  check(MatCreateVecs(a, x.put(), b.put()));
  check(VecDuplicate(b, residual.put()));
  check(VecSetRandom(x, nullptr));
  check(VecShift(x, -0.5));
  check(MatMult(a, x, b));

  Owned<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 200));
  check(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  check(KSPSetFromOptions(ksp));
  const double start = MPI_Wtime();
  check(KSPSolve(ksp, b, x));
  const double seconds = MPI_Wtime() - start;

  PetscInt rows = 0;
  PetscInt steps = 0;
  PetscReal residual_norm = 0;
  PetscReal rhs_norm = 0;
  PC pc = nullptr;
  check(MatMult(a, x, residual));
  check(VecAXPY(residual, -1, b));
  check(VecNorm(residual, NORM_2, &residual_norm));
  check(VecNorm(b, NORM_2, &rhs_norm));
  check(VecGetSize(b, &rows));
  check(KSPGetIterationNumber(ksp, &steps));
  check(KSPGetPC(ksp, &pc));
  const std::string line = concat(rows, " ", steps, " ", factor_entries(pc) / static_cast<double>(rows), " ",
                                  seconds, " ", residual_norm / rhs_norm);
  check(PetscPrintf(PETSC_COMM_WORLD, "%s\n", line.c_str()));
}

}  // namespace
}  // namespace ildlm

int main(int argc, char** argv) {
  using ildlm::matrix_file::Symmetry;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCheck(argc > 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "Usage: solve_file FILE [symmetric] [options]");
  PetscCall(ILDLMRegisterAll());
  const bool symmetric = argc > 2 && std::string_view(argv[2]) == "symmetric";
  PetscCall(
      ildlm::guard([&] { ildlm::solve(argv[1], symmetric ? Symmetry::symmetric : Symmetry::hermitian); }));
  PetscCall(PetscFinalize());
  return 0;
}
