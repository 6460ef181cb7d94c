#pragma once

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {

inline const std::string cwi = "-eps_type cwi -eps_conv_abs -eps_tol 1e-10 ";

TEST(Cwi, SkipsNoEigenvalueAndRepeatsNone) {
  for (int seed = 1; seed <= (world_size() == 1 ? 30 : 2); ++seed) {
    const auto a = anderson(4 + seed % 3, 4 + seed, seed);
    const double target = 0.4 * (seed % 7 - 3);
    const std::size_t wanted = 1 + seed % 9;
    const auto expected = nearest(spectrum(a), target, wanted);
    Eigenproblem problem(concat(cwi, "-eps_nev ", wanted, " -eps_target ", target, " -random_seed ", seed),
                         a);
    EXPECT_TRUE(problem.yields(expected, 1e-10)) << "seed " << seed;
  }
}

// By the time the middle has converged, the ends of the spectrum have many copies.
TEST(Cwi, FindsTheWholeSpectrumAmongItsCopies) {
  for (const PetscInt rows : {1, 2, 3, 60}) {
    const auto a = banded(rows);
    const auto all = spectrum(a);
    EXPECT_TRUE(Eigenproblem(concat(cwi, "-eps_smallest_real -eps_nev ", rows), a).yields(all, 1e-10))
        << rows;
  }
}

TEST(Cwi, HonoursEachSelection) {
  const auto a = banded(60);
  const auto all = spectrum(a);
  const auto finds = [&](const std::string& selection, double target) {
    return Eigenproblem(cwi + "-eps_nev 3 " + selection, a).yields(nearest(all, target, 3), 1e-10);
  };
  EXPECT_TRUE(finds("", 0));
  EXPECT_TRUE(finds("-eps_smallest_magnitude", 0));
  EXPECT_TRUE(finds("-eps_largest_real", 100));
  EXPECT_TRUE(finds("-eps_target -100", -100));
  EXPECT_TRUE(finds("-eps_target 1 -st_shift 2", 1));

  // Copies fall on both sides of a target that is itself an eigenvalue.
  for (const std::size_t index : {0, 1, 30, 58}) {
    Eigenproblem problem(cwi + "-eps_nev 25", a);
    check(EPSSetTarget(problem, all[index]));
    EXPECT_TRUE(problem.yields(nearest(all, all[index], 25), 1e-10)) << index;
  }
}

TEST(Cwi, ReportsWhatItCouldNotDo) {
  const auto a = anderson(5, 16.5, 1);
  const auto reason = [](const std::string& options, Mat matrix) {
    Eigenproblem problem(cwi + "-eps_nev 3 " + options, matrix);
    EXPECT_LT(problem.solve().size(), 3U);
    return problem.reason();
  };
  EXPECT_EQ(reason("-eps_max_it 40", a), EPS_DIVERGED_ITS);
  EXPECT_EQ(reason("-eps_tol 1e-20", a), EPS_DIVERGED_BREAKDOWN);
  for (const double value : {0, 2}) {
    const auto multiple_of_identity =
        matrix_from(PETSC_COMM_WORLD, 9, [&](PetscInt i, PetscInt j) { return i == j ? value : 0; });
    EXPECT_EQ(reason("", multiple_of_identity), EPS_DIVERGED_BREAKDOWN);
  }
}

TEST(Cwi, WorksInAnyUnits) {
  const auto expected = nearest(spectrum(banded(60)), 0.3, 4);
  for (const double unit : {1e-20, 1e20}) {
    const auto a = banded(60);
    check(MatScale(a, unit));
    // The last test is one that every vector passes.
    for (const std::string& test : {concat("-eps_conv_rel"), concat("-eps_conv_abs -eps_tol ", 1e-10 * unit),
                                    concat("-eps_conv_abs -eps_tol ", 1e10 * unit)}) {
      Eigenproblem problem(concat("-eps_type cwi -eps_nev 4 -eps_target ", 0.3 * unit, " ", test), a);
      const auto values = problem.solve();
      ASSERT_EQ(problem.reason(), EPS_CONVERGED_TOL) << unit << " " << test;
      for (std::size_t i = 0; i < expected.size(); ++i) {
        EXPECT_NEAR(values[i] / unit, expected[i], 1e-9) << unit << " " << test;
      }
    }
  }
}

// A penalty p on both ends of a chain leaves the eigenvalues of the inner chain, up to 1 / p.
TEST(Cwi, IsRightOrSaysSoUnderAPenalty) {
  constexpr PetscInt inner = 30;
  for (const double penalty : {1e5, 1e8, 1e11, 1e14, 1e20, 1e30}) {
    const auto a = matrix_from(PETSC_COMM_WORLD, inner + 2, [&](PetscInt i, PetscInt j) {
      if (i != j) return std::abs(i - j) == 1 ? -1.0 : 0.0;
      return i == 0 || i == inner + 1 ? penalty : 2.0;
    });
    for (const std::string& test :
         {concat("-eps_conv_norm"), concat("-eps_conv_abs -eps_tol ", 1e-10 * penalty)}) {
      Eigenproblem problem("-eps_type cwi -eps_smallest_real -eps_nev 2 " + test, a);
      if (penalty > 1e5) {
        EXPECT_TRUE(fails_with("cannot tell the wanted eigenvalues apart", [&] { return EPSSolve(problem); }))
            << penalty << " " << test;
        continue;
      }
      const auto values = problem.solve();
      ASSERT_EQ(values.size(), 2U) << test;
      for (const int k : {1, 2}) {
        EXPECT_NEAR(values[k - 1], 2 - 2 * std::cos(k * PETSC_PI / (inner + 1)), 1 / penalty) << test;
      }
    }
  }
}

TEST(Cwi, RefusesOtherProblems) {
  const auto a = banded(10);
  const auto refuses = [&](const std::string& options, const std::string& message) {
    return fails_with(message, [&] { return EPSSolve(Eigenproblem(cwi + options, a)); });
  };
  EXPECT_TRUE(refuses("-eps_non_hermitian", "standard Hermitian"));
  EXPECT_TRUE(refuses("-st_type sinvert", "remove -st_type"));
  EXPECT_TRUE(refuses("-eps_largest_magnitude", "needs -eps_target"));
  check(MatShift(a, NAN));
  EXPECT_TRUE(refuses("", "Inf or NaN"));
}

}  // namespace ildlm::test
