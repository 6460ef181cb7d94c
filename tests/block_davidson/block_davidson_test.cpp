// The eigensolver against dense LAPACK and closed forms.
#include <numbers>

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {
namespace {

std::string options_for(int pairs, double target, const std::string& more = "") {
  return concat("-eps_type blockdavidson -eps_conv_abs -eps_tol 1e-10 -eps_nev ", pairs, " -eps_target ",
                target, " ", more);
}

Owned<Mat> diagonal(PetscInt rows, const std::function<double(PetscInt)>& entry) {
  return matrix_from(PETSC_COMM_WORLD, rows,
                     [&](PetscInt i, PetscInt j) -> PetscScalar { return i == j ? entry(i) : 0; });
}

/// The largest entry of XᴴBX − I.
PetscReal orthonormality_error(EPS eps, Mat a, Mat b, int pairs) {
  std::vector<Owned<Vec>> vectors;
  const Owned<Vec> image = random_vector(a, 0);
  PetscReal worst = 0;
  for (int j = 0; j < pairs; ++j) {
    vectors.push_back(random_vector(a, 0));
    check(EPSGetEigenvector(eps, j, vectors[j], nullptr));
    check(b != nullptr ? MatMult(b, vectors[j], image) : VecCopy(vectors[j], image));
    for (int i = 0; i <= j; ++i) {
      PetscScalar product = 0;
      check(VecDot(image, vectors[i], &product));
      worst = std::max(worst, PetscAbsScalar(product - (i == j ? 1.0 : 0.0)));
    }
  }
  return worst;
}

/// Compares distances from the target, so that a tie at the last place may fall either way.
void expect_nearest(Mat a, Mat b, const std::vector<double>& all, int pairs, double target,
                    const std::string& more = "") {
  SCOPED_TRACE(options_for(pairs, target, more));
  Eigenproblem problem(options_for(pairs, target, more), a, b);
  const std::vector<double> found = problem.solve();
  const std::vector<double> expected = nearest(all, target, pairs);
  ASSERT_GT(problem.reason(), 0);
  ASSERT_EQ(found.size(), expected.size());
  for (int k = 0; k < pairs; ++k) {
    PetscReal residual = 0;
    check(EPSComputeError(problem, k, EPS_ERROR_ABSOLUTE, &residual));
    EXPECT_LE(residual, 1e-10) << "pair " << k;
    EXPECT_NEAR(std::abs(found[k] - target), std::abs(expected[k] - target), 1e-11) << "pair " << k;
  }
  EXPECT_LT(orthonormality_error(problem, a, b, pairs), 1e-11);
}

TEST(BlockDavidson, FindsTheNearestPairsAcrossDisorderAndTargets) {
  int seed = 0;
  for (const double disorder : {2.0, 12.0, 16.5, 30.0}) {
    const Owned<Mat> a = anderson(8, disorder, ++seed);
    const std::vector<double> all = spectrum(a);
    expect_nearest(a, nullptr, all, 5, 0);
    expect_nearest(a, nullptr, all, 1, 3);
    expect_nearest(a, nullptr, all, 11, all[100 * static_cast<std::size_t>(seed)]);
  }
}

TEST(BlockDavidson, TakesEveryMatrixTypeAndSize) {
  for (const PetscInt rows : {1, 2, 3, 9, 40, 150}) {
    const Owned<Mat> a = banded(rows);
    const std::vector<double> all = spectrum(a);
    expect_nearest(a, nullptr, all, 1, 0.3);
    expect_nearest(converted(a, MATBAIJ), nullptr, all, static_cast<int>(std::min<PetscInt>(rows, 40)), -0.2);
  }
}

TEST(BlockDavidson, FindsEveryCopyOfARepeatedEigenvalue) {
  constexpr int side = 7;
  std::vector<double> all(side * side * side);
  const auto band = [](int k) { return 2 * std::cos(2 * std::numbers::pi * (k % side) / side); };
  for (int s = 0; s < side * side * side; ++s) all[s] = band(s) + band(s / side) + band(s / side / side);
  // The level at −1 has 48 copies, far more than a block holds; an exact factor mixes in no others by
  // accident.
  const Owned<Mat> a = anderson(side, 0, 1);
  expect_nearest(a, nullptr, all, 52, -0.99, "-st_pc_ildlm_drop_tolerance 0");
  expect_nearest(a, nullptr, all, 52, -1);
  expect_nearest(a, nullptr, all, 5, -1);
  const auto entry = [](PetscInt i) { return i % 20 == 0 ? 0.5 : 1 + 0.1 * static_cast<double>(i); };
  std::vector<double> entries(400);
  for (int i = 0; i < 400; ++i) entries[i] = entry(i);
  expect_nearest(diagonal(400, entry), nullptr, entries, 22, 0.4);
}

// The wanted vectors lie on rows far lighter than the others. Rounding decides whether one such matrix
// stalls.
TEST(BlockDavidson, FindsTheNullVectorsOfEmptyRows) {
  for (const double light : {1e-6, 3e-7}) {
    for (int rows = 380; rows < 420; rows += 5) {
      std::vector<double> entries(rows);
      for (int i = 0; i < rows; ++i) entries[i] = i % 150 == 7 ? 0 : i < 20 ? light * (i + 1) : 1 + 0.01 * i;
      expect_nearest(diagonal(rows, [&](PetscInt i) { return entries[i]; }), nullptr, entries, 5, 0);
    }
  }
}

TEST(BlockDavidson, SolvesGeneralizedProblems) {
  const Owned<Mat> a = banded(300);
  const Owned<Mat> b = matrix_from(PETSC_COMM_WORLD, 300, [](PetscInt i, PetscInt j) -> PetscScalar {
    return i == j ? 2.5 + static_cast<double>(i % 3) : std::abs(i - j) == 1 ? 1 : 0;
  });
  const std::vector<double> all = spectrum(a, b);
  for (const double target : {0.0, 0.4, all[77]}) expect_nearest(a, b, all, 6, target);
  check(MatShift(b, -3));
  EXPECT_TRUE(
      fails_with("not positive definite", [&] { return EPSSolve(Eigenproblem(options_for(6, 0), a, b)); }));
}

// The preconditioner puts the nearest eigenvalue a hundred times too far away, so no Ritz pair shows it at
// first.
TEST(BlockDavidson, FindsAnEigenvalueThatThePreconditionerHides) {
  const auto entry = [](PetscInt i) { return (i % 2 == 0 ? 1e-3 : -1.1e-3) * static_cast<double>(i + 1); };
  const Owned<Mat> a = diagonal(600, entry);
  for (const PetscInt hidden : {0, 2, 4}) {
    const Owned<Mat> approximation =
        diagonal(600, [&](PetscInt i) { return (i == hidden ? 100 : 1) * entry(i); });
    Eigenproblem problem(options_for(5, 0, "-eps_tol 1e-4"), a);
    check(STSetPreconditionerMat(problem.st(), approximation));
    EXPECT_TRUE(problem.yields({entry(0), entry(1), entry(2), entry(3), entry(4)}, 1e-4)) << hidden;
  }
}

// Where K is half of A, two steps of Richardson's iteration cancel exactly.
TEST(BlockDavidson, ConvergesWhereASecondApplicationUndoesTheFirst) {
  const auto entry = [](PetscInt i) { return (i % 2 == 0 ? 1e-3 : -1.1e-3) * static_cast<double>(i + 1); };
  const Owned<Mat> a = diagonal(600, entry);
  for (const PetscInt period : {1, 2, 3}) {
    const Owned<Mat> approximation =
        diagonal(600, [&](PetscInt i) { return (i % period == 0 ? 0.5 : 1) * entry(i); });
    Eigenproblem problem(options_for(5, 0), a);
    check(STSetPreconditionerMat(problem.st(), approximation));
    EXPECT_TRUE(problem.yields({entry(0), entry(1), entry(2), entry(3), entry(4)}, 1e-10)) << period;
  }
}

// Two steps of Richardson's iteration with the shift s leave out the eigenvectors at −s.
TEST(BlockDavidson, FindsAnEigenvalueAcrossTheTargetFromACluster) {
  for (const double mirror : {-0.5, -0.85, -0.9, -0.95, -0.999}) {
    const auto entry = [mirror](PetscInt i) {
      return i == 0 ? mirror : i < 30 ? 1 + 1e-4 * static_cast<double>(i) : 0.1 * static_cast<double>(i);
    };
    const Owned<Mat> a = diagonal(600, entry);
    const Owned<Mat> approximation =
        diagonal(600, [&](PetscInt i) { return (i < 30 ? 1 : 1 + 0.2 * std::sin(i)) * entry(i); });
    Eigenproblem problem(options_for(2, 0), a);
    check(STSetPreconditionerMat(problem.st(), approximation));
    EXPECT_TRUE(problem.yields({entry(0), entry(1)}, 1e-10)) << mirror;
  }
}

// A staggered potential opens a gap, whose two edges are crowded and almost equally far from the target.
TEST(BlockDavidson, SearchesBothEdgesOfAGap) {
  constexpr int side = 10;
  for (int seed = 1; seed <= 2; ++seed) {
    const Owned<Mat> a = converted(anderson(side, 0.5, seed), MATAIJ);
    const Owned<Mat> stagger = diagonal(side * side * side, [](PetscInt s) {
      return (s + s / side + s / side / side) % 2 == 0 ? 1.0 : -1.0;
    });
    check(MatAXPY(a, 1, stagger, DIFFERENT_NONZERO_PATTERN));
    const std::vector<double> all = spectrum(a);
    for (const double target : {-0.015, 0.005}) expect_nearest(a, nullptr, all, 10, target);
  }
}

// The tolerance is small beside the cluster's distance, but not beside its spacing.
TEST(BlockDavidson, FindsAHiddenEigenvalueInAFarCluster) {
  const auto entry = [](PetscInt i) {
    return i < 8 ? 1 + 1e-4 * static_cast<double>(i) : static_cast<double>(i);
  };
  const Owned<Mat> a = diagonal(600, entry);
  for (const PetscInt hidden : {0, 1, 2}) {
    for (const double factor : {1.5, 10.0, 100.0}) {
      const Owned<Mat> approximation =
          diagonal(600, [&](PetscInt i) { return (i == hidden ? factor : 1) * entry(i); });
      Eigenproblem problem(options_for(3, 0, "-eps_tol 1e-4"), a);
      check(STSetPreconditionerMat(problem.st(), approximation));
      EXPECT_TRUE(problem.yields({entry(0), entry(1), entry(2)}, 1e-5)) << hidden << " by " << factor;
    }
  }
}

TEST(BlockDavidson, FindsAFewPairsBesideANearlySingularPreconditioner) {
  const Owned<Mat> a = anderson(8, 16.5, 6);
  const std::vector<double> expected = nearest(spectrum(a), 0, 5);
  for (const double gap : {1e-5, 1e-7, 0.0}) {
    const Owned<Mat> approximation = converted(a, MATAIJ);
    check(MatShift(approximation, gap - expected[0]));
    Eigenproblem problem(options_for(5, 0, "-st_pc_ildlm_drop_tolerance 0"), a);
    check(STSetPreconditionerMat(problem.st(), approximation));
    EXPECT_TRUE(problem.yields(expected, 1e-10)) << gap;
  }
}

TEST(BlockDavidson, AppliesOnlyAnInexactFactorTwiceAStep) {
  const Owned<Mat> a = anderson(10, 16.5, 2);
  for (const int times : {1, 2}) {
    Eigenproblem problem(
        options_for(5, 0, times == 1 ? "-st_pc_ildlm_drop_tolerance 0" : "-st_pc_ildlm_drop_tolerance 0.01"),
        a);
    problem.solve();
    PetscInt steps = 0;
    check(EPSGetIterationNumber(problem, &steps));
    // A random block starts the search, and the last step only judges.
    const std::string count = concat("applied to ", 8 * (1 + times * (steps - 1)), " vectors");
    const std::string view =
        viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return EPSView(problem, viewer); });
    EXPECT_NE(view.find(count), std::string::npos) << count << view;
  }
}

TEST(BlockDavidson, FindsManyPairsWithABasisThatGrows) {
  const Owned<Mat> a = anderson(9, 16.5, 4);
  const std::vector<double> all = spectrum(a);
  expect_nearest(a, nullptr, all, 90, 0);
  expect_nearest(a, nullptr, all, 41, 2.5, "-eps_blockdavidson_block_size 16");
}

// The errors of the locked pairs all fall on the last few, which have no room to avoid them.
TEST(BlockDavidson, FindsAllPairsDespiteTheErrorsOfLockedOnes) {
  for (int rows = 36; rows <= 60; rows += 2) {
    const Owned<Mat> a = banded(rows);
    expect_nearest(a, nullptr, spectrum(a), rows - rows % 3, -0.2);
  }
}

// A preconditioning matrix that is off by a multiple of I stands in for a bias in what is dropped.
TEST(BlockDavidson, CancelsAnOffsetOfThePreconditioner) {
  const Owned<Mat> a = anderson(8, 16.5, 5);
  const std::vector<double> expected = nearest(spectrum(a), 0, 5);
  for (const double offset : {0.0, 0.3, -0.3}) {
    const Owned<Mat> approximation = converted(a, MATAIJ);
    check(MatShift(approximation, offset));
    Eigenproblem problem(options_for(5, 0), a);
    check(STSetPreconditionerMat(problem.st(), approximation));
    EXPECT_TRUE(problem.yields(expected, 1e-10)) << offset;
    const std::string view =
        viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return EPSView(problem, viewer); });
    const std::string announcement = offset > 0 ? "diagonal shifted by -0." : "diagonal shifted by 0.";
    EXPECT_EQ(view.find(announcement) != std::string::npos, offset != 0) << view;
  }
}

TEST(BlockDavidson, FindsTheNearestPairsAfterASurvey) {
  const std::string surveys = "-st_pc_ildlm_survey always -st_pc_ildlm_dense_size 20";
  for (const double disorder : {2.0, 18.0, 40.0}) {
    const Owned<Mat> a = anderson(8, disorder, 5);
    const std::vector<double> all = spectrum(a);
    expect_nearest(a, nullptr, all, 5, 0, surveys);
    expect_nearest(a, nullptr, all, 2, all[40], surveys + " -st_pc_ildlm_precision double");
  }
  const Owned<Mat> tiny = banded(3);
  expect_nearest(tiny, nullptr, spectrum(tiny), 1, 0.3, surveys + " -st_pc_ildlm_dense_size 0");
}

TEST(BlockDavidson, GetsOutOfAStall) {
  const Owned<Mat> a = anderson(8, 16.5, 3);
  const std::vector<double> all = spectrum(a);
  expect_nearest(a, nullptr, all, 3, 0, "-st_pc_type none");
  expect_nearest(a, nullptr, all, 3, 0, "-st_pc_ildlm_drop_tolerance 0.2");
  expect_nearest(a, nullptr, all, 3, 0, "-eps_blockdavidson_basis_size 24 -eps_blockdavidson_guards 1");
}

// The wanted pair is an isolated row, which one application finds. The preconditioner is far off on the rest.
TEST(BlockDavidson, TriesInnerStepsBeforeANewFactorIfOnlyGuardsStall) {
  const auto lattice = [](double phase) {
    return matrix_from(PETSC_COMM_WORLD, 800, [phase](PetscInt i, PetscInt j) -> PetscScalar {
      const auto site = static_cast<double>(i);
      if (i == j) return i == 0 ? 1e-10 : 8 * std::sin(phase * site * site);
      const PetscInt gap = std::abs(i - j);
      return std::min(i, j) > 0 && (gap == 1 || gap == 9 || gap == 81) ? 1 : 0;
    });
  };
  const Owned<Mat> a = lattice(1);
  check(MatShift(a, 1));  // a row as light as 1e-10 would be held to a residual below rounding
  for (const double phase : {2.0, 3.0, 4.0}) {
    std::string view;
    for (int steps = 20; steps <= 100 && view.find("inner steps") == std::string::npos; steps += 10) {
      const std::string more = concat("-st_pc_ildlm_dense_size 50 -eps_tol 1e-5 -eps_max_it ", steps);
      Eigenproblem problem(options_for(1, 1, more), a);
      check(STSetPreconditionerMat(problem.st(), lattice(phase)));
      problem.solve();
      view = viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return EPSView(problem, viewer); });
    }
    EXPECT_NE(view.find("up to 4 inner steps"), std::string::npos) << view;
    EXPECT_NE(view.find(" 1 factorization"), std::string::npos) << view;
  }
}

TEST(BlockDavidson, ReportsAnEarlyEndAndKeepsWhatConverged) {
  const Owned<Mat> a = anderson(8, 16.5, 2);
  const std::vector<double> expected = nearest(spectrum(a), 0, 30);
  Eigenproblem cut_short(options_for(30, 0, "-eps_max_it 30 -eps_blockdavidson_block_size 8"), a);
  const std::vector<double> found = cut_short.solve();
  EXPECT_EQ(cut_short.reason(), EPS_DIVERGED_ITS);
  ASSERT_TRUE(!found.empty() && found.size() < 30) << found.size();
  for (std::size_t k = 0; k < found.size(); ++k) EXPECT_NEAR(found[k], expected[k], 1e-11);
}

TEST(BlockDavidson, GivesUpOnAToleranceBelowRounding) {
  for (int seed = 1; seed <= 3; ++seed) {
    Eigenproblem problem(options_for(1 + seed, 0, "-eps_tol 1e-19"), anderson(5, 16.5, seed));
    EXPECT_TRUE(problem.solve().empty());
    EXPECT_EQ(problem.reason(), EPS_DIVERGED_BREAKDOWN);
  }
}

TEST(OurEigensolvers, LeaveNoTraceForTheNextType) {
  const Owned<Mat> a = anderson(4, 16.5, 1);
  for (const char* type : {EPSBLOCKDAVIDSON, EPSCWI}) {
    Eigenproblem problem("-eps_nev 1 -eps_smallest_real -eps_tol 1e-10", a);
    check(EPSSetType(problem, type));
    check(EPSSetType(problem, EPSKRYLOVSCHUR));
    EXPECT_TRUE(problem.yields({spectrum(a).front()})) << type;
  }
}

TEST(BlockDavidson, RefusesWhatItCannotDo) {
  const Owned<Mat> a = anderson(3, 16.5, 1);
  const auto solve = [&](const std::string& options) {
    return [&a, options] { return guard([&] { Eigenproblem(options, a).solve(); }); };
  };

  EXPECT_TRUE(fails_with("-eps_hermitian", solve(options_for(1, 0, "-eps_non_hermitian"))));
  EXPECT_TRUE(fails_with("-eps_target", solve("-eps_type blockdavidson -eps_largest_real")));
  EXPECT_TRUE(fails_with("between 0 and 8", solve(options_for(1, 0, "-eps_blockdavidson_guards 9"))));
}

}  // namespace
}  // namespace ildlm::test
