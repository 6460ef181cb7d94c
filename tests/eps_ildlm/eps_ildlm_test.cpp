// The type ildlm as a program sees it, against dense LAPACK and closed forms.
#include <array>
#include <numbers>

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {
namespace {

EPSILDLMMethod used_method(EPS eps) {
  EPSILDLMMethod method = EPS_ILDLM_METHOD_AUTO;
  check(EPSILDLMGetOutcome(eps, &method, nullptr, nullptr));
  return method;
}

/// The Laplacian of `count` paths of different lengths, which has as many zero modes.
Owned<Mat> paths(int count, std::vector<double>& levels) {
  std::vector<int> path_of;
  for (int path = 0; path < count; ++path) {
    const int length = 50 + 7 * path;
    path_of.insert(path_of.end(), length, path);
    for (int k = 0; k < length; ++k) levels.push_back(2 - 2 * std::cos(std::numbers::pi * k / length));
  }
  const auto rows = static_cast<PetscInt>(path_of.size());
  const auto bond = [&](PetscInt i, PetscInt j) {
    return j >= 0 && j < rows && std::abs(i - j) == 1 && path_of[i] == path_of[j] ? 1.0 : 0.0;
  };
  return matrix_from(PETSC_COMM_WORLD, rows, [&](PetscInt i, PetscInt j) -> PetscScalar {
    return i == j ? bond(i, i - 1) + bond(i, i + 1) : -bond(i, j);
  });
}

TEST(EpsIldlm, NeedsNoOtherOptionForAnySelection) {
  const Owned<Mat> a = anderson(7, 8, 3);
  const std::vector<double> rising = spectrum(a);
  std::vector<double> by_size = nearest(rising, 0, rising.size());
  const std::vector<std::pair<std::string, std::vector<double>>> selections{
      {"", nearest(rising, 0, 4)},
      {"-eps_target 2.5", nearest(rising, 2.5, 4)},
      {"-eps_smallest_magnitude", nearest(rising, 0, 4)},
      {"-eps_target 2.5 -st_matmode inplace", nearest(rising, 2.5, 4)},
      {"-eps_smallest_real", nearest(rising, -100, 4)},
      {"-eps_largest_real", nearest(rising, 100, 4)},
      {"-eps_largest_magnitude", {by_size.rbegin(), by_size.rbegin() + 4}}};
  for (const auto& [selection, expected] : selections) {
    for (const char* method : {"auto", "exact", "dense"}) {
      Eigenproblem problem(
          concat("-eps_type ildlm -eps_nev 4 -eps_ildlm_verify -eps_ildlm_method ", method, " ", selection),
          a);
      EXPECT_TRUE(problem.yields(expected, 1e-7)) << method << " " << selection;
      PetscBool passed = PETSC_FALSE;
      PetscInt counted = 0;
      check(EPSILDLMGetVerification(problem, &passed, nullptr, &counted, nullptr));
      EXPECT_TRUE(passed && counted == 3) << counted;
    }
  }
}

TEST(EpsIldlm, TakesEveryMatrixTypeAndAnUndeclaredProblem) {
  const Owned<Mat> a = banded(260);
  const Owned<Mat> b = matrix_from(PETSC_COMM_WORLD, 260, [](PetscInt i, PetscInt j) -> PetscScalar {
    return i == j ? 3e-9 : std::abs(i - j) == 1 ? 1e-9 : 0;
  });
  const std::vector<double> expected = nearest(spectrum(a), 0.3, 3);
  for (const char* type : {MATAIJ, MATBAIJ, MATDENSE, MATMPIAIJ}) {
    for (const char* method : {"davidson", "exact"}) {
      Eigenproblem problem(
          concat("-eps_type ildlm -eps_nev 3 -eps_target 0.3 -eps_non_hermitian -eps_ildlm_method ", method),
          converted(a, type));
      EXPECT_TRUE(problem.yields(expected)) << type << " " << method;
    }
  }
  const std::vector<double> generalized = nearest(spectrum(a, b), 1e8, 3);
  for (const char* method : {"auto", "davidson"}) {
    const std::vector<double> found =
        Eigenproblem(concat("-eps_type ildlm -eps_nev 3 -eps_target 1e8 -eps_ildlm_method ", method), a, b)
            .solve();
    ASSERT_EQ(found.size(), 3);
    for (int k = 0; k < 3; ++k) EXPECT_NEAR(found[k] / generalized[k], 1, 1e-10) << method;
  }
}

TEST(EpsIldlm, SolvesAShellWithAnAssembledPreconditioningMatrix) {
  const Owned<Mat> a = banded(300);
  Owned<Mat> shell;
  Mat factor = a;
  check(MatCreateComposite(PETSC_COMM_WORLD, 1, &factor, shell.put()));
  Eigenproblem problem("-eps_type ildlm -eps_nev 12", shell);
  check(STSetPreconditionerMat(problem.st(), a));
  EXPECT_TRUE(problem.yields(nearest(spectrum(a), 0, 12)));
  const EPSILDLMMethod method = used_method(problem);
  EXPECT_TRUE(method == EPS_ILDLM_METHOD_SUBSPACE || method == EPS_ILDLM_METHOD_DAVIDSON) << method;
  check(EPSILDLMSetVerify(problem, PETSC_TRUE));
  EXPECT_TRUE(fails_with("needs the entries", [&] { return EPSSolve(problem); }));
}

TEST(EpsIldlm, FindsZeroModesUnderTheRelativeTestAndDeflatesThem) {
  std::vector<double> levels;
  const Owned<Mat> a = paths(5, levels);
  const std::vector<double> expected = nearest(levels, 0, 12);
  for (const char* options :
       {"-eps_type ildlm", "-eps_type blockdavidson", "-eps_type ildlm -eps_ildlm_method exact",
        "-eps_type ildlm -eps_smallest_real"}) {
    Eigenproblem problem(concat("-eps_nev 6 ", options), a);
    ASSERT_TRUE(problem.yields({expected.begin(), expected.begin() + 6})) << options;
    std::vector<Owned<Vec>> owned;
    std::vector<Vec> modes;
    for (PetscInt k = 0; k < 5; ++k) {
      modes.push_back(owned.emplace_back(random_vector(a, 0)));
      check(EPSGetEigenvector(problem, k, modes.back(), nullptr));
    }
    check(EPSSetDeflationSpace(problem, 5, modes.data()));
    EXPECT_TRUE(problem.yields({expected.begin() + 5, expected.begin() + 11})) << options;
    check(EPSSetOperators(problem, a, nullptr));
    EXPECT_TRUE(problem.yields({expected.begin(), expected.begin() + 6})) << "the space serves one solve";
  }
}

TEST(EpsIldlm, StartsFromAnInitialSpaceAndFollowsChanges) {
  const Owned<Mat> a = converted(anderson(8, 16.5, 2), MATAIJ);
  const std::vector<double> all = spectrum(a);
  Eigenproblem problem("-eps_type ildlm -eps_nev 8 -eps_target 1 -st_pc_ildlm_drop_tolerance 0.01", a);
  ASSERT_TRUE(problem.yields(nearest(all, 1, 8)));
  std::vector<Owned<Vec>> owned;
  std::vector<Vec> vectors;
  for (PetscInt k = 0; k < 8; ++k) {
    vectors.push_back(owned.emplace_back(random_vector(a, 0)));
    check(EPSGetEigenvector(problem, k, vectors.back(), nullptr));
  }
  std::array<PetscInt, 2> steps{};
  check(EPSGetIterationNumber(problem, &steps[0]));
  check(EPSSetInitialSpace(problem, 8, vectors.data()));
  ASSERT_TRUE(problem.yields(nearest(all, 1, 8)));
  check(EPSGetIterationNumber(problem, &steps[1]));
  EXPECT_LT(steps[1], steps[0]);

  check(EPSSetWhichEigenpairs(problem, EPS_LARGEST_REAL));
  EXPECT_TRUE(problem.yields(nearest(all, 100, 8), 1e-6));
  check(EPSSetWhichEigenpairs(problem, EPS_TARGET_MAGNITUDE));
  check(EPSSetTarget(problem, -2));
  EXPECT_TRUE(problem.yields(nearest(all, -2, 8), 1e-7));
  EXPECT_EQ(used_method(problem), EPS_ILDLM_METHOD_DAVIDSON);
  check(MatScale(a, -1));
  check(EPSSetOperators(problem, a, nullptr));
  EXPECT_TRUE(problem.yields(nearest(spectrum(a), -2, 8), 1e-7));
}

TEST(EpsIldlm, ServesAProgramThatChoseShiftAndInvert) {
  const Owned<Mat> a = converted(anderson(7, 16.5, 1), MATAIJ);
  for (const char* transformation : {STSINVERT, STANDERSON}) {
    Eigenproblem problem("-eps_type ildlm -eps_nev 3 -eps_target 0.5", a);
    check(STSetType(problem.st(), transformation));
    EXPECT_TRUE(problem.yields(nearest(spectrum(a), 0.5, 3))) << transformation;
  }
}

TEST(EpsIldlm, RunsALinearSolverThatHasNoPreconditioner) {
  const Owned<Mat> a = anderson(7, 16.5, 1);
  Eigenproblem problem(
      "-eps_type blockdavidson -eps_nev 2 -eps_target 1 -st_ksp_type minres -st_ksp_max_it 30 -st_pc_type "
      "none",
      a);
  EXPECT_TRUE(problem.yields(nearest(spectrum(a), 1, 2)));
  PetscInt steps = 0;
  check(KSPGetTotalIterations(problem.ksp(), &steps));
  EXPECT_GT(steps, 30);
}

TEST(EpsIldlm, HandsOverFromAUselessPreconditioner) {
  const Owned<Mat> a = anderson(8, 16.5, 4);
  Eigenproblem problem("-eps_type ildlm -eps_nev 5 -st_pc_type none", a);
  EXPECT_TRUE(problem.yields(nearest(spectrum(a), 0, 5)));
  EXPECT_EQ(used_method(problem), EPS_ILDLM_METHOD_EXACT);
  const std::string view =
      viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return EPSView(problem, viewer); });
  EXPECT_NE(view.find("used: exact, because"), std::string::npos) << view;
}

TEST(EpsIldlm, RefusesWhatItCannotDoOnEveryRank) {
  const auto solve = [](const std::string& options, Mat a, Mat b = nullptr) {
    return [=] { return guard([&] { Eigenproblem("-eps_type ildlm " + options, a, b).solve(); }); };
  };
  const Owned<Mat> a = banded(30);
  const Owned<Mat> skewed = matrix_from(
      PETSC_COMM_WORLD, 30, [](PetscInt i, PetscInt j) -> PetscScalar { return j == i + 1 ? 1 : 0; });
  const Owned<Mat> spoilt = matrix_from(PETSC_COMM_WORLD, 30, [](PetscInt i, PetscInt j) -> PetscScalar {
    return i != j ? 0 : i == 29 ? NAN : 1;
  });
  EXPECT_TRUE(fails_with("symmetric or Hermitian", solve("-eps_non_hermitian", skewed)));
  EXPECT_TRUE(fails_with("not finite", solve("", spoilt)));
  EXPECT_TRUE(fails_with("not positive definite or semidefinite", solve("", a, a)));
  EXPECT_TRUE(fails_with("takes no region", solve("-rg_type interval -rg_interval_endpoints 0,1", a)));
  Eigenproblem unsolved("-eps_type ildlm", a);
  EXPECT_TRUE(
      fails_with("EPSSolve", [&] { return EPSILDLMGetOutcome(unsolved, nullptr, nullptr, nullptr); }));
}

}  // namespace
}  // namespace ildlm::test
