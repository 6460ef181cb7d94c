/* The five eigenvalues nearest 0 of an Anderson model, by SLEPc's Krylov-Schur and the transformation
   `anderson`. Try -eps_view, -eps_target 1 or -eps_type lanczos. */
#include <ildlm/ildlm.h>
#include <slepceps.h>

int main(int argc, char** argv) {
  Mat A;
  EPS eps;
  ST st;
  PetscInt converged;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ILDLMRegisterAll());
  PetscCall(MatCreateAnderson(PETSC_COMM_WORLD, 10, 16.5, 1, &A));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSSetDimensions(eps, 5, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STANDERSON));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt i = 0; i < converged; ++i) {
    PetscScalar value;
    PetscCall(EPSGetEigenvalue(eps, i, &value, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "% .10e\n", (double)PetscRealPart(value)));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCall(SlepcFinalize());
  return 0;
}
