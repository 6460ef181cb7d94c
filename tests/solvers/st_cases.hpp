// The transformation `anderson`, and ILDLM under SLEPc's own transformations.
#pragma once

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {

// Large enough, and dropping enough, for the factor to be far from exact.
inline const std::string inexact = " -st_pc_ildlm_drop_tolerance 0.02 ";
constexpr PetscInt lattice = 11;

// Independent of ILDLM, and quicker than dense LAPACK at this size.
inline std::vector<double> by_direct_solver(Mat a, double target, std::size_t count, Mat b = nullptr) {
  const std::string options = concat("-st_type sinvert -st_pc_type redundant -st_redundant_pc_type lu ",
                                     "-eps_tol 1e-12 -eps_nev ", count, " -eps_target ", target);
  return nearest(Eigenproblem(options, converted(a, MATAIJ), b).solve(), target, count);
}

inline std::string type_of(PetscObject object) {
  const char* type = nullptr;
  check(PetscObjectGetType(object, &type));
  return type;
}

inline PetscReal tolerance_of(KSP ksp) {
  PetscReal tolerance = 0;
  check(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, nullptr));
  return tolerance;
}

// Whether ILDLM has factored anything since the last call, by PETSc's log.
inline bool has_factored() {
  static int seen = (check(PetscLogDefaultBegin()), 0);
  PetscLogEvent event = 0;
  PetscEventPerfInfo info{};
  check(PetscLogEventGetId("ILDLMMatching", &event));
  check(PetscLogEventGetPerfInfo(0, event, &info));
  return std::exchange(seen, info.count) != info.count;
}

class Transformation : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
#if !defined(SLEPC_HAVE_ARPACK)
    if (GetParam() == "arpack") GTEST_SKIP() << "this SLEPc has no ARPACK";
#endif
  }

  static std::string options() {
    const bool davidson = GetParam() == "jd" || GetParam() == "gd";
    return "-st_type anderson -eps_nev 3 -eps_tol 1e-10 -eps_type " + GetParam() +
           (davidson ? " -eps_conv_abs " : " ");
  }
};
INSTANTIATE_TEST_SUITE_P(Solvers, Transformation,
                         testing::Values("krylovschur", "lanczos", "arpack", "jd", "gd"));

TEST_P(Transformation, FactorsOnceForEachShiftAndMatrix) {
  const auto a = anderson(lattice, 16.5, 1);
  const auto other = converted(anderson(lattice, 21, 2), MATAIJ);
  const auto at_zero = by_direct_solver(a, 0, 3);
  const auto shifted = by_direct_solver(a, 0.5, 3);
  const auto of_other = by_direct_solver(other, 0.5, 3);

  Eigenproblem problem(options(), a);
  has_factored();
  EXPECT_TRUE(problem.yields(at_zero));
  EXPECT_TRUE(has_factored());
  EXPECT_EQ(type_of(as_object(problem.st())), STANDERSON);
  EXPECT_EQ(type_of(as_object(problem.ksp())), GetParam() == "gd" ? KSPPREONLY : KSPSQMR);

  check(EPSSetFromOptions(problem));
  check(EPSSetDimensions(problem, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  EXPECT_TRUE(problem.yields(nearest(at_zero, 0, 2)));
  EXPECT_FALSE(has_factored());

  check(EPSSetTarget(problem, 0.5));
  check(EPSSetDimensions(problem, 3, PETSC_DEFAULT, PETSC_DEFAULT));
  EXPECT_TRUE(problem.yields(shifted));
  EXPECT_TRUE(has_factored());

  check(EPSSetOperators(problem, other, nullptr));
  EXPECT_TRUE(problem.yields(of_other));
  EXPECT_TRUE(has_factored());
}

TEST_P(Transformation, SolvesAGeneralizedProblem) {
  const auto a = banded(80);
  const auto b = matrix_from(PETSC_COMM_WORLD, 80, [](PetscInt i, PetscInt j) {
    return i == j ? 2.0 : std::abs(i - j) == 1 ? 0.5 : 0.0;
  });
  const auto expected = nearest(spectrum(a, b), 0.3, 3);
  EXPECT_TRUE(Eigenproblem(options() + "-eps_target 0.3", a, b).yields(expected));
}

TEST(Anderson, IsSetFromCodeAndFollowsAChangeOfSolver) {
  const auto a = converted(anderson(6, 16.5, 1), MATSBAIJ);
  const auto expected = nearest(spectrum(a), 0, 2);
  Owned<ST> st;
  for (const std::string type : {"jd", "krylovschur", "gd", "jd", "krylovschur"}) {
    Eigenproblem problem("-eps_nev 2 -eps_conv_abs -eps_tol 1e-10 -eps_type " + type, a);
    if (st.get() == nullptr) {
      st = Owned<ST>::share(problem.st());
      check(STSetType(st, STANDERSON));  // after jd has chosen its own linear solver
    }
    check(EPSSetST(problem, st));
    check(EPSSetOperators(problem, a, nullptr));
    EXPECT_TRUE(problem.yields(expected)) << type;
    EXPECT_EQ(type_of(as_object(problem.ksp())), type == "gd" ? KSPPREONLY : KSPSQMR);
    EXPECT_EQ(type_of(as_object(problem.pc())), PCILDLM);
    EXPECT_EQ(tolerance_of(problem.ksp()) < 1e-10, type == "krylovschur");
  }
}

TEST(Anderson, LeavesTheAnswersOfOurOwnSolversAlone) {
  const auto a = anderson(7, 16.5, 1);
  const auto expected = by_direct_solver(a, 0.1, 3);
  for (const std::string type : {"ildlm", "blockdavidson"}) {
    Eigenproblem problem("-st_type anderson -eps_target 0.1 -eps_nev 3 -eps_tol 1e-10 -eps_type " + type, a);
    EXPECT_TRUE(problem.yields(expected)) << type;
    EXPECT_EQ(type_of(as_object(problem.st())), STANDERSON);
    PetscObject second_check = nullptr;
    check(PetscObjectQuery(as_object(static_cast<EPS>(problem)), "ILDLM_Checking", &second_check));
    EXPECT_EQ(second_check, nullptr) << type;
  }
}

TEST(Anderson, TiesTheInnerToleranceUnlessTheUserSetsIt) {
  const auto a = anderson(4, 16.5, 1);
  const auto inner = [&](const std::string& options, PetscReal outer, PetscReal from_code = 0) {
    Eigenproblem problem("-st_type anderson " + options, a);
    check(EPSSetTolerances(problem, outer, PETSC_DEFAULT));
    if (from_code > 0) check(KSPSetTolerances(problem.ksp(), from_code, 0, 1e5, 100));
    check(EPSSetUp(problem));
    return tolerance_of(problem.ksp());
  };
  EXPECT_DOUBLE_EQ(inner("", 1e-6), 1e-7);
  EXPECT_DOUBLE_EQ(inner("", 1e-12), 1e-13);
  EXPECT_DOUBLE_EQ(inner("-st_ksp_rtol 1e-8", 1e-12), 1e-8);
  EXPECT_DOUBLE_EQ(inner("", 1e-12, 1e-9), 1e-9);
}

TEST(StockTransformation, NeverTakesIldlmForAnExactInverse) {
  const auto a = converted(anderson(lattice, 16.5, 1), MATAIJ);
  const auto expected = by_direct_solver(a, 0.1, 3);
  for (const std::string type : {"sinvert", "cayley -st_cayley_antishift 1", "anderson"}) {
    const std::string options =
        "-eps_target 0.1 -eps_nev 3 -eps_tol 1e-11 -st_pc_type ildlm -st_type " + type;
    EXPECT_TRUE(Eigenproblem(options + inexact, a).yields(expected)) << type;
    EXPECT_TRUE(fails_with("use -st_ksp_type sqmr",
                           [&] { return EPSSolve(Eigenproblem(options + " -st_ksp_type preonly", a)); }));
  }
}

TEST(StockTransformation, NoticesIldlmChosenAfterAFirstSolve) {
  const auto a = converted(anderson(4, 16.5, 1), MATAIJ);
  Eigenproblem problem("-st_type sinvert -st_pc_type redundant", a);
  problem.solve();
  EXPECT_EQ(type_of(as_object(problem.ksp())), KSPPREONLY);
  EXPECT_DOUBLE_EQ(tolerance_of(problem.ksp()), SLEPC_DEFAULT_TOL);
  check(PCSetType(problem.pc(), PCILDLM));
  check(EPSSetDimensions(problem, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  problem.solve();
  EXPECT_EQ(type_of(as_object(problem.ksp())), KSPSQMR);
}

TEST(StockTransformation, IsGuardedWithoutAnEigensolverToo) {
  auto a = anderson(4, 16.5, 1);
  const ScopedOptions options("-st_type sinvert -st_transform -st_pc_type ildlm");
  Owned<ST> st;
  KSP ksp = nullptr;
  check(STCreate(PETSC_COMM_WORLD, st.put()));
  check(STSetMatrices(st, 1, a.address()));
  check(STSetFromOptions(st));
  check(STSetUp(st));
  check(STGetKSP(st, &ksp));
  EXPECT_EQ(type_of(as_object(ksp)), KSPSQMR);
}

TEST(StockTransformation, KeepsPreonlyWhereIldlmIsOnlyAPreconditioner) {
  const auto a = anderson(6, 16.5, 1);
  const auto expected = nearest(spectrum(a), 0, 2);
  Eigenproblem problem("-eps_type gd -eps_target 0 -eps_nev 2 -eps_conv_abs -st_pc_type ildlm", a);
  EXPECT_TRUE(problem.yields(expected));
  EXPECT_EQ(type_of(as_object(problem.ksp())), KSPPREONLY);
}

TEST(Anderson, RefusesSpectrumSlicing) {
  const auto a = anderson(4, 16.5, 1);
  EXPECT_TRUE(fails_with("mumps or pardiso",
                         [&] { return EPSSolve(Eigenproblem("-st_type anderson -eps_interval 0,1", a)); }));
}

inline PetscErrorCode multiply_by_context(Mat shell, Vec x, Vec y) {
  Mat inner = nullptr;
  PetscCall(MatShellGetContext(shell, &inner));
  return MatMult(inner, x, y);
}

TEST(Anderson, NeedsEntriesBesideAForeignShell) {
  auto entries = converted(anderson(lattice, 16.5, 1), MATAIJ);
  const auto expected = by_direct_solver(entries, 0.2, 3);
  PetscInt rows = 0;
  check(MatGetLocalSize(entries, &rows, nullptr));
  Owned<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, entries.get(),
                       shell.put()));
  check(compat::set_shell_operation(shell, MATOP_MULT, multiply_by_context));
  const std::string options = "-st_type anderson -eps_target 0.2 -eps_nev 3 -eps_tol 1e-10";

  EXPECT_TRUE(fails_with("assembled", [&] { return EPSSolve(Eigenproblem(options, shell)); }));
  {
    Eigenproblem problem(options, shell);
    check(STSetSplitPreconditioner(problem.st(), 1, entries.address(), SAME_NONZERO_PATTERN));
    EXPECT_TRUE(problem.yields(expected));
  }
  Owned<Mat> shifted;
  check(MatDuplicate(entries, MAT_COPY_VALUES, shifted.put()));
  check(MatShift(shifted, -0.2));
  Eigenproblem problem(options, shell);
  check(STSetPreconditionerMat(problem.st(), shifted));
  EXPECT_TRUE(problem.yields(expected));
}

}  // namespace ildlm::test
