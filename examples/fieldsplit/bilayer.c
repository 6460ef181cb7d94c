/* Solves a linear system for two weakly coupled Anderson samples, [H0 cI; cI H1] x = b, with ILDLM on each
   diagonal block of a fieldsplit. Try -ksp_view or -fieldsplit_0_pc_ildlm_drop_tolerance 1e-2. */
#include <ildlm/ildlm.h>
#include <petscksp.h>

int main(int argc, char** argv) {
  const PetscInt size = 12;
  const PetscScalar coupling = 1e-3;
  Mat blocks[4], A;
  Vec x, b, exact;
  KSP ksp, *inner;
  PC pc;
  PetscInt rows, fields, steps;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ILDLMRegisterAll());

  PetscCall(MatCreateAnderson(PETSC_COMM_WORLD, size, 16.5, 1, &blocks[0]));
  PetscCall(MatCreateAnderson(PETSC_COMM_WORLD, size, 16.5, 2, &blocks[3]));
  PetscCall(MatGetLocalSize(blocks[0], &rows, NULL));
  PetscCall(MatCreateConstantDiagonal(PETSC_COMM_WORLD, rows, rows, size * size * size, size * size * size,
                                      coupling, &blocks[1]));
  blocks[2] = blocks[1];
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, blocks, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &exact));
  PetscCall(VecSet(exact, 1));
  PetscCall(MatMult(A, exact, b));

  /* An additive split of symmetric preconditioners is symmetric, so SQMR serves outside too. */
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPSQMR));
  PetscCall(KSPSetTolerances(ksp, 1e-11, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  PetscCall(PCFieldSplitSetType(pc, PC_COMPOSITE_ADDITIVE));
  IS field_rows[2];
  PetscCall(MatNestGetISs(A, field_rows, NULL));
  PetscCall(PCFieldSplitSetIS(pc, "0", field_rows[0]));
  PetscCall(PCFieldSplitSetIS(pc, "1", field_rows[1]));
  PetscCall(PCFieldSplitGetSubKSP(pc, &fields, &inner));
  for (PetscInt i = 0; i < fields; ++i) {
    PC block;
    PetscCall(KSPGetPC(inner[i], &block));
    PetscCall(PCSetType(block, PCILDLM));
  }
  PetscCall(PetscFree(inner));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(KSPGetIterationNumber(ksp, &steps));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "steps %" PetscInt_FMT " error %.1e\n", steps, (double)error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&blocks[0]));
  PetscCall(MatDestroy(&blocks[1]));
  PetscCall(MatDestroy(&blocks[3]));
  PetscCall(PetscFinalize());
  return 0;
}
