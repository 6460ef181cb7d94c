// PCILDLM as a PETSc user meets it.
#include <petscksp.h>

#include <limits>

#include "support/support.hpp"

namespace ildlm::test {
namespace {

Owned<Mat> anderson(PetscInt size, PetscReal disorder = 16.5) {
  Owned<Mat> a;
  check(MatCreateAnderson(PETSC_COMM_WORLD, size, disorder, 7, a.put()));
  return a;
}

Owned<PC> preconditioner(Mat a, const std::string& options = "") {
  const ScopedOptions scoped("-my_pc_type ildlm " + options);
  Owned<PC> pc;
  check(PCCreate(comm_of(a), pc.put()));
  check(PCSetOptionsPrefix(pc, "my_"));
  check(PCSetOperators(pc, a, a));
  check(PCSetFromOptions(pc));
  return pc;
}

Owned<Vec> applied(PC pc, Vec b) {
  Owned<Vec> x;
  check(VecDuplicate(b, x.put()));
  check(PCApply(pc, b, x));
  return x;
}

PetscReal relative_distance(Vec overwritten, Vec reference) {
  PetscReal distance = 0;
  PetscReal size = 0;
  check(VecAXPY(overwritten, -1, reference));
  check(VecNorm(overwritten, NORM_2, &distance));
  check(VecNorm(reference, NORM_2, &size));
  return distance / size;
}

/// The steps that GMRES needs for a true residual of 1e-8.
PetscInt steps_to_solve(PC pc, Mat a) {
  const Owned<Vec> exact = random_vector(a, 3);
  const Owned<Vec> b = random_vector(a, 0);
  const Owned<Vec> x = random_vector(a, 0);
  check(MatMult(a, exact, b));
  Owned<KSP> ksp;
  check(KSPCreate(comm_of(a), ksp.put()));
  check(KSPSetPC(ksp, pc));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetTolerances(ksp, 5e-9, 0, PETSC_DEFAULT, 200));
  check(KSPSolve(ksp, b, x));
  EXPECT_LT(relative_residual(a, x, b), 1e-8);
  PetscInt steps = 0;
  check(KSPGetIterationNumber(ksp, &steps));
  return steps;
}

std::string view_of(PC pc) {
  return viewed(comm_of(pc), [pc](PetscViewer viewer) { return PCView(pc, viewer); });
}

const char* const exact_options = "-my_pc_ildlm_drop_tolerance 0";

TEST(Preconditioner, InvertsEveryMatrixTypeExactlyAtZeroDropTolerance) {
  const Owned<Mat> shell = anderson(9);
  check(MatShift(shell, -0.7));
  const Owned<Vec> b = random_vector(shell, 1);
  for (const MatType type : {MATANDERSON, MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE}) {
    Owned<Mat> a;
    check(MatConvert(shell, type, MAT_INITIAL_MATRIX, a.put()));
    EXPECT_LT(relative_residual(shell, applied(preconditioner(a, exact_options), b), b), 1e-11) << type;
  }
}

TEST(Preconditioner, ConvergesQuicklyWithEveryChoice) {
  const Owned<Mat> a = anderson(16);
  for (const std::string choice :
       {"preset fast", "preset paper", "matching exact", "matching greedy", "matching none", "ordering metis",
        "ordering natural", "estimator infinity_norm", "estimator none", "thinning aggressive",
        "thinning none", "coupling matrix", "coupling factor", "precision single", "precision double"}) {
    const Owned<PC> pc = preconditioner(a, "-my_pc_ildlm_" + choice);
    EXPECT_LE(steps_to_solve(pc, a), 30) << choice;
    EXPECT_NE(view_of(pc).find(choice), std::string::npos) << choice;
  }
}

TEST(Preconditioner, DropsNothingAtWeakDisorder) {
  const Owned<Mat> a = anderson(16, 2);
  const Owned<PC> pc = preconditioner(a);
  EXPECT_LE(steps_to_solve(pc, a), 15);
  PetscInt64 entries = 0;
  check(PCILDLMGetFill(pc, &entries, nullptr));
  // Postponing until the rest is dense stores over 400 entries a row.
  if (world_size() == 1) {
    EXPECT_LT(entries, 300 * 4096);
  }
}

TEST(Preconditioner, BlockApplyEqualsApplyAtAnyCountAndMagnitude) {
  const Owned<Mat> a = anderson(10);
  const Owned<PC> pc = preconditioner(a);
  for (const PetscInt count : {1, 3, 8, 17, 27}) {
    Owned<Mat> input;
    Owned<Mat> output;
    check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 1000, count, nullptr, input.put()));
    check(MatSetRandom(input, nullptr));
    check(MatDuplicate(input, MAT_COPY_VALUES, output.put()));
    const PetscReal magnitude = count % 2 == 0 ? 1e100 : 1e-100;
    check(MatScale(input, magnitude));
    check(PCMatApply(pc, input, output));
    const Owned<Vec> b = random_vector(a, 0);
    const Owned<Vec> x = random_vector(a, 0);
    for (PetscInt column = 0; column < count; ++column) {
      check(MatGetColumnVector(input, b, column));
      check(MatGetColumnVector(output, x, column));
      check(VecScale(b, 1 / magnitude));
      check(VecScale(x, 1 / magnitude));
      EXPECT_LT(relative_distance(x, applied(pc, b)), 1e-11) << column << " of " << count;
    }
  }
}

TEST(Preconditioner, IsLinearToDoublePrecisionWithSingleFactors) {
  const Owned<Mat> a = anderson(12);
  for (const std::string coupling : {"matrix", "factor"}) {
    const Owned<PC> pc = preconditioner(a, "-my_pc_ildlm_coupling " + coupling);
    const Owned<Vec> u = random_vector(a, 1);
    const Owned<Vec> v = random_vector(a, 2);
    const Owned<Vec> sum_of_images = applied(pc, u);
    check(VecAXPY(sum_of_images, 0.3, applied(pc, v)));
    check(VecAXPY(u, 0.3, v));
    EXPECT_LT(relative_distance(sum_of_images, applied(pc, u)), 1e-12) << coupling;
    EXPECT_NE(view_of(pc).find("single precision"), std::string::npos);
  }
}

TEST(Preconditioner, LetsInflexibleSolversReachTheResidualThatTheyReport) {
  const Owned<Mat> a = anderson(10);
  const Owned<Vec> b = random_vector(a, 1);
  const Owned<Vec> x = random_vector(a, 0);
  for (const std::string options : {"-ksp_type gmres -pc_type ildlm", "-ksp_type bcgs -pc_type ildlm",
                                    "-ksp_type gmres -pc_type redundant -redundant_pc_type ildlm"}) {
    const ScopedOptions scoped("-ksp_pc_side right -ksp_rtol 1e-11 " + options);
    Owned<KSP> ksp;
    Owned<Mat> assembled;
    check(MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, assembled.put()));
    check(KSPCreate(comm_of(a), ksp.put()));
    check(KSPSetOperators(ksp, a, assembled));
    check(KSPSetFromOptions(ksp));
    check(KSPSolve(ksp, b, x));
    EXPECT_LT(relative_residual(a, x, b), 2e-11) << options;
  }
}

TEST(Preconditioner, TransposeApplyIsTheTranspose) {
  const Owned<Mat> a = anderson(9);
  if (sizeof(PetscScalar) > sizeof(PetscReal)) check(MatAndersonSetPhaseDisorder(a, 1));
  const Owned<PC> pc = preconditioner(a);
  const Owned<Vec> u = random_vector(a, 1);
  const Owned<Vec> v = random_vector(a, 2);
  const Owned<Vec> transposed = random_vector(a, 0);
  check(PCApplyTranspose(pc, v, transposed));
  PetscScalar left = 0;
  PetscScalar right = 0;
  check(VecTDot(v, applied(pc, u), &left));
  check(VecTDot(transposed, u, &right));
  EXPECT_LT(PetscAbsScalar(left - right), 1e-10 * PetscAbsScalar(left));
}

TEST(Preconditioner, FollowsChangesOfTheMatrixAndOfItsSettings) {
  const Owned<Mat> a = anderson(9);
  const Owned<PC> pc = preconditioner(a, "-my_pc_ildlm_drop_tolerance 0.01");
  const Owned<Vec> b = random_vector(a, 1);
  EXPECT_GT(relative_residual(a, applied(pc, b), b), 1e-4);
  check(PCILDLMSetDropTolerance(pc, 0));
  EXPECT_LT(relative_residual(a, applied(pc, b), b), 1e-11);
  check(MatShift(a, 1));
  EXPECT_LT(relative_residual(a, applied(pc, b), b), 1e-11);
  PetscInt64 applications = 0;
  PetscInt64 factor_entries = 0;
  PetscInt64 matrix_entries = 0;
  check(PCILDLMGetApplicationCount(pc, &applications));
  check(PCILDLMGetFill(pc, &factor_entries, &matrix_entries));
  EXPECT_EQ(applications, 3);
  EXPECT_EQ(matrix_entries, 4 * 729);
  EXPECT_GT(factor_entries, matrix_entries);
}

TEST(Preconditioner, APresetLeavesExplicitSettingsAlone) {
  const Owned<PC> pc = preconditioner(anderson(3), "-my_pc_ildlm_matching none");
  check(PCILDLMSetPreset(pc, PC_ILDLM_PRESET_PAPER));
  PCILDLMMatching matching{};
  PCILDLMThinning thinning{};
  check(PCILDLMGetMatching(pc, &matching));
  check(PCILDLMGetThinning(pc, &thinning));
  EXPECT_EQ(matching, PC_ILDLM_MATCHING_NONE);
  EXPECT_EQ(thinning, PC_ILDLM_THINNING_AGGRESSIVE);
}

TEST(Preconditioner, RefusesBadSettingsByName) {
  const Owned<PC> pc = preconditioner(anderson(3));
  EXPECT_TRUE(fails_with("drop_tolerance must lie between 0 and 1",
                         [&] { return PCILDLMSetDropTolerance(pc, -0.5); }));
  EXPECT_TRUE(fails_with("inverse_bound", [&] { return PCILDLMSetInverseBound(pc, std::nan("")); }));
  const ScopedOptions options("-my_pc_ildlm_ordering rcm");
  EXPECT_TRUE(fails_with("amd, metis, natural; got 'rcm'", [&] { return PCSetFromOptions(pc); }));
}

TEST(Preconditioner, RefusesBadMatricesNamingAnEntry) {
  const auto set_up_with = [](PetscScalar entry) {
    const Owned<Mat> a = matrix_from(PETSC_COMM_WORLD, 9, [entry](PetscInt i, PetscInt j) -> PetscScalar {
      return i == 2 && j == 7 ? entry : i == j ? 1 : 0;
    });
    return PCSetUp(preconditioner(a));
  };
  EXPECT_TRUE(fails_with("A(2, 7)", [&] { return set_up_with(0.5); }));
  EXPECT_TRUE(fails_with("finite entries, but A(2, 7)",
                         [&] { return set_up_with(std::numeric_limits<PetscReal>::infinity()); }));
  Owned<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 9, 9, nullptr, shell.put()));
  EXPECT_TRUE(fails_with("assembled preconditioning matrix", [&] { return PCSetUp(preconditioner(shell)); }));
}

TEST(Preconditioner, LoosensToFitItsBudgetOrSaysThatItCannot) {
  const Owned<Mat> a = anderson(20, 12);
  const Owned<PC> pc = preconditioner(a);
  PetscInt64 unlimited = 0;
  PetscInt64 limited = 0;
  check(PCSetUp(pc));
  check(PCILDLMGetFill(pc, &unlimited, nullptr));
  // A complex entry takes 12 bytes with its index, a real one 8.
  const PetscReal megabytes = sizeof(PetscScalar) > sizeof(PetscReal) ? 4.5 : 3;
  check(PCILDLMSetMemoryBudget(pc, megabytes / world_size()));
  check(PCSetUp(pc));
  check(PCILDLMGetFill(pc, &limited, nullptr));
  EXPECT_LT(limited, unlimited);
  EXPECT_NE(view_of(pc).find("limited the accuracy"), std::string::npos);
  check(PCILDLMSetMemoryBudget(pc, 0.05));
  EXPECT_TRUE(fails_with("-pc_ildlm_memory_budget", [&] { return PCSetUp(pc); }));
}

}  // namespace
}  // namespace ildlm::test
