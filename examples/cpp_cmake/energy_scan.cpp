// Moves the target from the band centre to the band edge of one sample. Each line gives the target, the
// nearest eigenvalue and the number of sites that its state occupies, 1 / sum |x_i|^4.
#include <ildlm/ildlm.h>
#include <slepceps.h>

#include <initializer_list>

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(ILDLMRegisterAll());

  Mat a = nullptr;
  Vec x = nullptr;
  PetscCall(MatCreateAnderson(PETSC_COMM_WORLD, 10, 16.5, 1, &a));
  PetscCall(MatCreateVecs(a, &x, nullptr));

  EPS eps = nullptr;
  ST st = nullptr;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, a, nullptr));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STANDERSON));
  PetscCall(EPSSetFromOptions(eps));

  for (const double target : {0.0, 3.0, 6.0, 9.0}) {
    PetscScalar value = 0;
    PetscReal norm = 0;
    PetscCall(EPSSetTarget(eps, target));
    PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
    PetscCall(EPSSetOperators(eps, a, nullptr));  // SLEPc solves again only after a change like this
    PetscCall(EPSSolve(eps));
    PetscCall(EPSGetEigenpair(eps, 0, &value, nullptr, x, nullptr));
    PetscCall(VecPointwiseMult(x, x, x));
    PetscCall(VecNorm(x, NORM_2, &norm));
    PetscCall(
        PetscPrintf(PETSC_COMM_WORLD, "%g % .10e %6.1f\n", target, PetscRealPart(value), 1 / (norm * norm)));
  }

  PetscCall(EPSDestroy(&eps));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&a));
  PetscCall(SlepcFinalize());
  return 0;
}
