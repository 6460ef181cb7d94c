#include <slepceps.h>

#include <algorithm>
#include <cmath>

#include "support/support.hpp"

namespace ildlm::test {
namespace {

struct Solver {
  Solver(Mat matrix, const std::string& options, Mat preconditioning = nullptr)
      : a(matrix), x(random_vector(matrix, 9)) {
    const ScopedOptions scope("-ksp_type sqmr -pc_type none -ksp_rtol 1e-10 " + options);
    check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
    check(KSPSetOperators(ksp, a, preconditioning != nullptr ? preconditioning : a));
    check(KSPSetFromOptions(ksp));
    check(KSPGetPC(ksp, &pc));
    check(KSPSetUp(ksp));
  }

  KSPConvergedReason solve(Vec b) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPSolve(ksp, b, x));
    check(KSPGetConvergedReason(ksp, &reason));
    check(KSPGetIterationNumber(ksp, &steps));
    return reason;
  }

  void expect_solves(Vec b, PetscReal tolerance = 1e-10) {
    EXPECT_GT(solve(b), 0);
    EXPECT_LE(relative_residual(a, x, b), tolerance);
  }

  Mat a;
  Owned<Vec> x;
  Owned<KSP> ksp;
  PC pc = nullptr;
  PetscInt steps = 0;
};

Owned<Mat> indefinite(PetscScalar shift = 0) {
  Owned<Mat> mat;
  check(MatCreateAnderson(PETSC_COMM_WORLD, 5, 16.5, 1, mat.put()));
  check(MatShift(mat, shift));
  check(MatConvert(mat, MATAIJ, MAT_INPLACE_MATRIX, mat.address()));
  return mat;
}

Owned<Vec> vector_from(Mat mat, const std::function<PetscScalar(PetscInt)>& entry) {
  auto vector = random_vector(mat, 0);
  PetscInt begin = 0;
  PetscInt end = 0;
  check(VecGetOwnershipRange(vector, &begin, &end));
  for (PetscInt row = begin; row < end; ++row) check(VecSetValue(vector, row, entry(row), INSERT_VALUES));
  check(VecAssemblyBegin(vector));
  check(VecAssemblyEnd(vector));
  return vector;
}

const std::string exact_inverse = "-pc_type redundant -redundant_pc_type svd";

TEST(Sqmr, SolvesWithAnIndefinitePreconditionerInEitherNorm) {
  const auto a = indefinite();
  const auto nearby = indefinite(0.05);
  for (unsigned seed = 0; seed < 5; ++seed) {
    const auto b = random_vector(a, seed);
    Solver plain(a, exact_inverse, nearby);
    plain.expect_solves(b);
    EXPECT_LT(plain.steps, 20);
    Solver(a, exact_inverse + " -ksp_norm_type preconditioned", nearby).expect_solves(b, 1e-7);
    Solver(a, exact_inverse + " -ksp_initial_guess_nonzero", nearby).expect_solves(b);
  }
}

TEST(Sqmr, TakesOneStepForEachDistinctEigenvalue) {
  const auto a = matrix_from(PETSC_COMM_WORLD, 40, [](PetscInt i, PetscInt j) {
    return i == j ? static_cast<PetscReal>(i % 4) - 1.3 : 0;
  });
  Solver solver(a, "");
  solver.expect_solves(random_vector(a, 1));
  EXPECT_EQ(solver.steps, 4);
}

TEST(Sqmr, MonitorsTheTrueResidualNorm) {
  const auto a = indefinite();
  const auto b = random_vector(a, 1);
  PetscReal b_norm = 0;
  check(VecNorm(b, NORM_2, &b_norm));
  for (const int steps : {1, 7, 60}) {
    Solver solver(a, concat("-pc_type jacobi -ksp_max_it ", steps));
    EXPECT_EQ(solver.solve(b), KSP_DIVERGED_ITS);
    EXPECT_EQ(solver.steps, steps);
    PetscReal reported = 0;
    check(KSPGetResidualNorm(solver.ksp, &reported));
    EXPECT_NEAR(reported / b_norm, relative_residual(a, solver.x, b), 1e-9);
  }
}

TEST(Sqmr, NeverClaimsAnUnreachableTolerance) {
  const auto a = indefinite();
  Solver solver(a, exact_inverse + " -ksp_rtol 1e-19");
  const auto b = random_vector(a, 1);
  EXPECT_EQ(solver.solve(b), KSP_DIVERGED_BREAKDOWN);
  EXPECT_LT(solver.steps, 100);
  EXPECT_LT(relative_residual(a, solver.x, b), 1e-12);
  check(KSPSQMRSetAcceptFloor(solver.ksp, PETSC_TRUE));
  EXPECT_EQ(solver.solve(b), KSP_CONVERGED_HAPPY_BREAKDOWN);
  EXPECT_LT(relative_residual(a, solver.x, b), 1e-12);
}

TEST(Sqmr, ReachesFullAccuracyWithASinglePrecisionPreconditioner) {
  const auto a = indefinite();
  const auto nearby = indefinite(0.05);
  const Solver inner(nearby, exact_inverse);
  Solver solver(a, "-pc_type shell -ksp_rtol 1e-13");
  check(PCShellSetContext(solver.pc, inner.pc));
  check(PCShellSetApply(solver.pc, [](PC shell, Vec r, Vec u) {
    return guard([&] {
      PC inverse = nullptr;
      PetscInt rows = 0;
      PetscScalar* values = nullptr;
      check(PCShellGetContext(shell, &inverse));
      check(PCApply(inverse, r, u));
      check(VecGetLocalSize(u, &rows));
      check(VecGetArray(u, &values));
      for (PetscInt i = 0; i < rows; ++i)
        values[i] *= 1 + 1e-7 * std::sin(1e9 * PetscAbsScalar(values[i]) + static_cast<double>(i));
      check(VecRestoreArray(u, &values));
    });
  }));
  solver.expect_solves(random_vector(a, 1), 1e-13);
  EXPECT_LT(solver.steps, 30);
}

Owned<Mat> lattice(PetscInt seed) {
  Owned<Mat> a;
  check(MatCreateAnderson(PETSC_COMM_WORLD, 12, 12, seed, a.put()));
  return a;
}

bool solve_changes_the_factor(Solver& solver) {
  const auto b = random_vector(solver.a, 1);
  const auto image = [&] {
    const auto y = random_vector(solver.a, 0);
    check(PCApply(solver.pc, b, y));
    return gathered(y);
  };
  const auto before = image();
  solver.solve(b);
  return image() != before;
}

/// A chain of stiff springs joined by springs so soft that ILDLM drops them at first.
Owned<Mat> stiff_and_soft_chain() {
  constexpr PetscReal soft = 2e-4;
  return matrix_from(PETSC_COMM_WORLD, 1000, [](PetscInt i, PetscInt j) -> PetscScalar {
    return i == j ? 1 + soft : std::abs(i - j) != 1 ? 0 : i / 2 == j / 2 ? -1 : -soft;
  });
}

TEST(Sqmr, AsksIldlmForABetterFactorOnlyIfThatOneMakesItStall) {
  const auto changes = [](Mat a, Mat preconditioning) {
    Solver solver(a, "-pc_type ildlm -ksp_max_it 125", preconditioning);
    return solve_changes_the_factor(solver);
  };
  EXPECT_FALSE(changes(lattice(1), nullptr));
  EXPECT_FALSE(changes(lattice(1), lattice(2)));
  EXPECT_TRUE(changes(stiff_and_soft_chain(), nullptr));
  EXPECT_TRUE(changes(stiff_and_soft_chain(), stiff_and_soft_chain()));
}

TEST(Sqmr, LeavesAReusedFactorAloneOnceTheMatrixHasChanged) {
  for (const bool changed : {false, true}) {
    const auto a = stiff_and_soft_chain();
    Solver solver(a, "-pc_type ildlm -ksp_max_it 125 -ksp_reuse_preconditioner");
    if (changed) check(MatShift(a, 1e-9));
    EXPECT_EQ(solve_changes_the_factor(solver), !changed);
  }
}

/// A chain with free ends, less `shift`; its lowest eigenvector is constant. Walled rows may follow it.
constexpr PetscInt chain_rows = 150;
Owned<Mat> free_chain(PetscReal shift, PetscInt walled_rows = 0, PetscReal wall = 0) {
  return matrix_from(PETSC_COMM_WORLD, chain_rows + walled_rows, [=](PetscInt i, PetscInt j) -> PetscScalar {
    if (i != j) return std::abs(i - j) == 1 && std::max(i, j) != chain_rows ? -1 : 0;
    return i >= chain_rows ? wall : (i == 0 || i == chain_rows - 1 ? 1 : 2) - shift;
  });
}

TEST(Sqmr, AcceptsOnlyEachRowsOwnRoundingErrorsAsAFloor) {
  constexpr PetscReal shift = 0x1p-36;
  for (const PetscReal wall : {1e2, 1e20, 1e30}) {
    const auto a = free_chain(shift, 10, wall);
    Solver solver(a, "-pc_type ildlm -ksp_sqmr_accept_floor -ksp_rtol 1e-13");
    EXPECT_GT(solver.solve(vector_from(a, [](PetscInt i) { return i % 2 == 0 ? 2.0 : 0.0; })), 0) << wall;
    EXPECT_NEAR(PetscRealPart(gathered(solver.x)[7]) * shift, -1, 1e-3) << wall;

    // This breaks down at once, with an x that is no solution.
    const auto saddle = matrix_from(PETSC_COMM_WORLD, 13, [wall](PetscInt i, PetscInt j) -> PetscScalar {
      if (i == 12 || j == 12) return i == j ? wall : 0;
      return std::abs(i - j) == 6 ? 1 : 0;
    });
    Solver fooled(saddle, "-pc_type jacobi -ksp_sqmr_accept_floor -ksp_initial_guess_nonzero");
    check(VecCopy(vector_from(saddle, [](PetscInt i) { return i >= 6 && i < 12 ? 1.0 : 0.0; }), fooled.x));
    fooled.expect_solves(vector_from(saddle, [](PetscInt i) { return i < 6 ? 3.0 : 0.0; }));
  }
}

TEST(Sqmr, GivesTheLeastSquaresSolutionIfANullSpaceIsAttached) {
  const auto a = free_chain(0);
  MatNullSpace constants = nullptr;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, &constants));
  check(MatSetNullSpace(a, constants));
  const auto b = vector_from(a, [](PetscInt i) { return static_cast<PetscReal>(i % 5); });
  const auto in_range = vector_from(a, [](PetscInt i) { return static_cast<PetscReal>(i % 5 - 2); });
  for (const std::string options :
       {"-pc_type ildlm", "-pc_type ildlm -pc_ildlm_drop_tolerance 0", "-pc_type jacobi"}) {
    Solver solver(a, options);
    EXPECT_GT(solver.solve(b), 0) << options;
    EXPECT_LT(relative_residual(a, solver.x, in_range), 1e-10) << options;
    PetscScalar sum = 0;
    check(VecSum(solver.x, &sum));
    EXPECT_LT(PetscAbsScalar(sum), 1e-6) << options;
  }
  check(MatNullSpaceDestroy(&constants));
}

TEST(Sqmr, RecoversFromBothKindsOfBreakdown) {
  // <b, A b> = 0: a saddle point whose right-hand side lies in the zero block.
  const auto saddle = matrix_from(PETSC_COMM_WORLD, 12, [](PetscInt i, PetscInt j) {
    return std::abs(i - j) == 6 ? 1.0 + static_cast<PetscReal>(i % 6) : (i == j && i < 6 ? 2.0 : 0.0);
  });
  Solver(saddle, "").expect_solves(vector_from(saddle, [](PetscInt i) { return i < 6 ? 0.0 : 1.0; }));

  // <b, M^-1 b> = 0.
  const auto alternating = matrix_from(PETSC_COMM_WORLD, 12, [](PetscInt i, PetscInt j) {
    return i == j ? (i % 2 == 0 ? 1.0 : -1.0) : (std::abs(i - j) == 1 ? 0.25 : 0.0);
  });
  Solver(alternating, "-pc_type jacobi").expect_solves(vector_from(alternating, [](PetscInt) {
    return 1.0;
  }));
}

TEST(Sqmr, SolvesASingularSystemOnlyIfItIsConsistent) {
  Owned<Mat> a;
  check(MatCreateAnderson(PETSC_COMM_WORLD, 4, 0, 1, a.put()));  // 20 zero eigenvalues
  const auto b = random_vector(a, 1);
  EXPECT_LT(Solver(a, "-ksp_max_it 100").solve(b), 0);
  check(MatMult(a, random_vector(a, 2), b));
  Solver(a, "").expect_solves(b);
}

TEST(Sqmr, HandlesZeroRightHandSidesAndFixedStepCounts) {
  const auto a = indefinite();
  Solver zero(a, "");
  EXPECT_GT(zero.solve(vector_from(a, [](PetscInt) { return 0.0; })), 0);
  EXPECT_EQ(zero.steps, 0);
  Solver fixed(a, "-ksp_norm_type none -ksp_max_it 5");
  EXPECT_EQ(fixed.solve(random_vector(a, 1)), KSP_CONVERGED_ITS);
  EXPECT_EQ(fixed.steps, 5);
}

TEST(Sqmr, StopsOnAllRanksWhenThePreconditionerFailsOnOne) {
  const auto a = indefinite();
  Solver solver(a, "-pc_type shell");
  check(PCShellSetApply(solver.pc, [](PC shell, Vec r, Vec u) {
    return guard([&] {
      PetscScalar* values = nullptr;
      check(VecCopy(r, u));
      check(VecGetArray(u, &values));
      if (world_rank() == world_size() - 1) values[0] = INFINITY;
      check(VecRestoreArray(u, &values));
      check(PCSetFailedReason(shell, world_rank() == world_size() - 1 ? PC_FACTOR_OTHER : PC_NOERROR));
    });
  }));
  EXPECT_EQ(solver.solve(random_vector(a, 1)), KSP_DIVERGED_PC_FAILED);
}

TEST(Sqmr, SolvesTheCorrectionEquationOfStockJacobiDavidson) {
  const auto a = indefinite();
  const ScopedOptions options(
      "-eps_type jd -eps_hermitian -eps_target 0 -eps_harmonic -st_ksp_type sqmr -st_pc_type redundant "
      "-st_redundant_pc_type svd");
  Owned<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
  check(EPSSetOperators(eps, a, nullptr));
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));
  PetscReal error = 1;
  check(EPSComputeError(eps, 0, EPS_ERROR_ABSOLUTE, &error));
  EXPECT_LT(error, 1e-7);
}

TEST(Sqmr, ItsOptionHasAGetterAndShowsInTheView) {
  const auto a = indefinite();
  const Solver solver(a, "-ksp_sqmr_symmetry symmetric");
  KSPSQMRSymmetry symmetry = KSP_SQMR_DETECT;
  check(KSPSQMRGetSymmetry(solver.ksp, &symmetry));
  EXPECT_EQ(symmetry, KSP_SQMR_SYMMETRIC);
  check(KSPSQMRSetSymmetry(solver.ksp, KSP_SQMR_HERMITIAN));
  const auto text = viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return KSPView(solver.ksp, viewer); });
  EXPECT_NE(text.find("symmetry: hermitian"), std::string::npos) << text;
}

#ifdef PETSC_USE_COMPLEX
TEST(Sqmr, TellsHermitianFromComplexSymmetric) {
  const auto symmetric = indefinite(0.3 * PETSC_i);
  Solver(symmetric, "-pc_type jacobi").expect_solves(random_vector(symmetric, 1));
  Owned<Mat> hermitian;
  check(MatCreateAnderson(PETSC_COMM_WORLD, 5, 16.5, 1, hermitian.put()));
  check(MatAndersonSetPhaseDisorder(hermitian, 1));
  Solver(hermitian, "-pc_type jacobi").expect_solves(random_vector(hermitian, 1));
  check(MatSetValue(symmetric, 0, 0, 1e20, INSERT_VALUES));
  check(MatAssemblyBegin(symmetric, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(symmetric, MAT_FINAL_ASSEMBLY));
  Solver(symmetric, "-pc_type jacobi").expect_solves(random_vector(symmetric, 1));
}
#endif

}  // namespace
}  // namespace ildlm::test
