// Targets on eigenvalues, multiple eigenvalues and bad scales under the transformation `anderson`.
#pragma once

#include <array>
#include <numbers>
#include <random>

#include "solvers/st_cases.hpp"

namespace ildlm::test {

using Entries = std::function<PetscScalar(PetscInt, PetscInt)>;

struct KnownPencil {
  PetscInt rows = 0;
  Entries a;
  Entries b;                   // empty for the identity
  std::vector<double> levels;  // ascending, without those of penalties
};

inline Entries diagonal_entries(const std::function<double(PetscInt)>& entry) {
  return [entry](PetscInt i, PetscInt j) { return i == j ? entry(i) : 0; };
}

// The Laplacian of a periodic square grid: one zero mode, and levels of up to eight copies.
inline KnownPencil torus(PetscInt side) {
  KnownPencil pencil;
  pencil.rows = side * side;
  pencil.a = [side](PetscInt i, PetscInt j) -> PetscScalar {
    const auto apart = [side](PetscInt x, PetscInt y) {
      return std::min(std::abs(x - y), side - std::abs(x - y));
    };
    const PetscInt steps = apart(i / side, j / side) + apart(i % side, j % side);
    if (steps > 1) return 0;
    // A gauge, which makes the matrix complex where it can be.
    const PetscScalar phase = PetscDefined(USE_COMPLEX) ? PetscSqrtScalar(PetscScalar(-1)) : 0;
    return steps == 0 ? 4.0 : -PetscExpScalar(phase * static_cast<double>(i - j));
  };
  const auto wave = [side](PetscInt k) { return 2 - 2 * std::cos(2 * std::numbers::pi * k / side); };
  for (PetscInt k = 0; k < pencil.rows; ++k) pencil.levels.push_back(wave(k / side) + wave(k % side));
  std::ranges::sort(pencil.levels);
  return pencil;
}

// A chain with alternating bonds: two edge levels that are split by next to nothing, and then a gap.
inline KnownPencil dimer_chain(PetscInt cells, double weak_bond) {
  KnownPencil pencil{2 * cells, {}, {}, {}};
  pencil.a = [weak_bond](PetscInt i, PetscInt j) {
    return std::abs(i - j) != 1 ? 0 : std::min(i, j) % 2 == 0 ? weak_bond : 1;
  };
  pencil.levels = spectrum(matrix_from(PETSC_COMM_WORLD, pencil.rows, pencil.a));
  return pencil;
}

// A ring of diamonds: a third of the levels are 0.
inline KnownPencil flat_band(PetscInt cells) {
  KnownPencil pencil{3 * cells, {}, {}, std::vector<double>(cells)};
  pencil.a = [cells](PetscInt i, PetscInt j) {
    const auto joins = [cells](PetscInt hub, PetscInt rim) {
      return hub % 3 == 0 && rim % 3 != 0 && (rim / 3 == hub / 3 || (rim / 3 + 1) % cells == hub / 3);
    };
    return joins(i, j) || joins(j, i) ? 1.0 : 0.0;
  };
  for (PetscInt k = 0; k < cells; ++k) {
    const double level = std::sqrt(8.0) * std::cos(std::numbers::pi * k / cells);
    pencil.levels.insert(pencil.levels.end(), {level, -level});
  }
  std::ranges::sort(pencil.levels);
  return pencil;
}

// Three strings, held apart by a penalty.
inline KnownPencil pinned_strings(PetscInt length, double penalty) {
  KnownPencil pencil{3 * (length + 1) + 1, {}, {}, {}};
  pencil.a = [=](PetscInt i, PetscInt j) {
    return i == j ? (i % (length + 1) == 0 ? penalty : 2) : std::abs(i - j) == 1 ? -1 : 0;
  };
  for (PetscInt k = 1; k <= length; ++k) {
    pencil.levels.insert(pencil.levels.end(), 3, 2 - 2 * std::cos(std::numbers::pi * k / (length + 1)));
  }
  return pencil;
}

// A free ring in which every second point has no mass.
inline KnownPencil massless_ring(PetscInt masses) {
  KnownPencil pencil{2 * masses, {}, diagonal_entries([](PetscInt i) { return i % 2; }), {}};
  pencil.a = [masses](PetscInt i, PetscInt j) {
    return i == j ? 2.0 : std::abs(i - j) == 1 || std::abs(i - j) == 2 * masses - 1 ? -1.0 : 0.0;
  };
  for (PetscInt k = 0; k < masses; ++k)
    pencil.levels.push_back(1 - std::cos(2 * std::numbers::pi * k / masses));
  std::ranges::sort(pencil.levels);
  return pencil;
}

// The same levels, from (D A D, D^2) with D over ten decades.
inline KnownPencil with_scaled_rows(KnownPencil pencil) {
  const auto scale = [](PetscInt i) { return std::pow(10.0, 5 * std::sin(static_cast<double>(i * i))); };
  pencil.a = [scale, a = pencil.a](PetscInt i, PetscInt j) { return scale(i) * scale(j) * a(i, j); };
  pencil.b = diagonal_entries([scale](PetscInt i) { return scale(i) * scale(i); });
  return pencil;
}

// Whether the converged pairs are B-orthonormal and lie as far from the target as the nearest levels do.
inline testing::AssertionResult finds_nearest(Eigenproblem& problem, const std::vector<double>& levels,
                                              double target, std::size_t count, double unit = 1) {
  const std::vector<double> values = problem.solve();
  if (problem.reason() <= 0 || values.size() < count) {
    return testing::AssertionFailure() << values.size() << " converged, reason " << problem.reason();
  }
  Mat a = nullptr;
  Mat b = nullptr;
  check(EPSGetOperators(problem, &a, &b));
  const std::vector<double> expected = nearest(levels, target, values.size());
  std::vector<Owned<Vec>> vectors(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double value = values[k] / unit;
    if (!(std::abs(std::abs(value - target) - std::abs(expected[k] - target)) <= 1e-9)) {
      return testing::AssertionFailure() << "value " << k << " is " << value << ", expected " << expected[k];
    }
    Owned<Vec> product;
    check(MatCreateVecs(a, vectors[k].put(), product.put()));
    check(EPSGetEigenvector(problem, static_cast<PetscInt>(k), vectors[k], nullptr));
    check(b != nullptr ? MatMult(b, vectors[k], product) : VecCopy(vectors[k], product));
    for (std::size_t j = 0; j <= k; ++j) {
      PetscScalar overlap = 0;
      check(VecDot(product, vectors[j], &overlap));
      if (!(PetscAbsScalar(overlap - (j == k ? 1.0 : 0.0)) <= 1e-9)) {
        return testing::AssertionFailure() << "vectors " << j << " and " << k << " overlap by " << overlap;
      }
    }
  }
  return testing::AssertionSuccess();
}

inline void expect_random_problems_solved(const std::string& options, unsigned seed, int problems,
                                          bool in_any_units) {
  std::mt19937 random(seed);
  const auto one_of = [&](auto... values) { return std::array{values...}[random() % sizeof...(values)]; };
  for (int k = 0; k < problems; ++k) {
    const auto size = static_cast<PetscInt>(random() % 5);
    const double penalty = one_of(1e20, 1e25, 1e30);
    const std::array<std::function<KnownPencil()>, 6> kinds{
        [&] { return torus(6 + size); },          [&] { return dimer_chain(20 + 4 * size, 0.4); },
        [&] { return flat_band(15 + 8 * size); }, [&] { return pinned_strings(15 + size, penalty); },
        [&] { return massless_ring(30 + size); }, [&] { return with_scaled_rows(torus(6 + size)); }};
    const KnownPencil pencil = kinds[k % kinds.size()]();
    const double level = pencil.levels[random() % pencil.levels.size()];
    const double target = one_of(0.0, 0.0, level, level + 1e-11, 0.01);
    const double unit = in_any_units ? one_of(1.0, 1e-19, 1e14) : 1;
    const std::size_t count = one_of(1, 4, 9);
    SCOPED_TRACE(concat("problem ", k, ": ", count, " pairs at ", target, " in units of ", unit));
    const auto a = matrix_from(PETSC_COMM_WORLD, pencil.rows,
                               [&](PetscInt i, PetscInt j) { return unit * pencil.a(i, j); });
    const auto b = pencil.b ? matrix_from(PETSC_COMM_WORLD, pencil.rows, pencil.b) : Owned<Mat>();
    Eigenproblem problem(concat(options, " -st_pc_ildlm_dense_size 10 -eps_tol 1e-10 -eps_nev ", count), a,
                         b);
    check(EPSSetWhichEigenpairs(problem, EPS_TARGET_MAGNITUDE));
    check(EPSSetTarget(problem, target * unit));
    EXPECT_TRUE(finds_nearest(problem, pencil.levels, target, count, unit));
    PetscScalar shift = 0;
    check(STGetShift(problem.st(), &shift));
    EXPECT_EQ(shift, PetscScalar(target * unit));
  }
}

TEST(HardProblems, AreSolvedInAnyUnits) {
  expect_random_problems_solved("-st_type anderson", 1, 36, true);
  expect_random_problems_solved("-st_type sinvert -st_pc_type ildlm", 2, 6, true);
  expect_random_problems_solved("-st_type anderson -st_matmode inplace", 3, 6, true);
}

TEST_P(Transformation, SolvesSingularAndDegenerateProblems) {
  if (PetscDefined(USE_COMPLEX) && GetParam() == EPSARPACK && world_size() > 1)
    GTEST_SKIP() << "complex PARPACK refuses a basis with more vectors than a rank has rows";
  expect_random_problems_solved("-st_type anderson -eps_type " + GetParam(), 4, world_size() == 1 ? 4 : 1,
                                false);
}

TEST(HardProblems, ANullSpaceIsLeftOutIfDeflatedAndFoundIfOnlyAttached) {
  const KnownPencil ring = massless_ring(30);
  for (const bool deflates : {true, false}) {
    const auto a = matrix_from(PETSC_COMM_WORLD, ring.rows, ring.a);
    const auto b = matrix_from(PETSC_COMM_WORLD, ring.rows, ring.b);
    Eigenproblem problem("-st_type anderson -eps_target 0 -eps_nev 5 -eps_tol 1e-10", a, b);
    Owned<Vec> constant = random_vector(a, 1);
    Owned<MatNullSpace> attached;
    check(VecSet(constant, 1));
    check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, attached.put()));
    check(deflates ? EPSSetDeflationSpace(problem, 1, constant.address()) : MatSetNullSpace(a, attached));
    EXPECT_TRUE(finds_nearest(problem, {ring.levels.begin() + (deflates ? 1 : 0), ring.levels.end()}, 0, 5));
    MatNullSpace kept = nullptr;
    check(MatGetNullSpace(a, &kept));
    EXPECT_TRUE(deflates || kept == attached);
  }
}

TEST(HardProblems, NeedNoProblemType) {
  const KnownPencil grid = torus(8);
  const auto a = matrix_from(PETSC_COMM_WORLD, grid.rows, grid.a);
  Eigenproblem problem("-st_type anderson -eps_non_hermitian -eps_target 0 -eps_nev 9 -eps_tol 1e-10", a);
  EXPECT_TRUE(finds_nearest(problem, grid.levels, 0, 9));
}

TEST(HardProblems, AStartInOneSymmetryClassMissesNothing) {
  const KnownPencil strings = pinned_strings(20, 1e30);
  const auto a = matrix_from(PETSC_COMM_WORLD, strings.rows, strings.a);
  Eigenproblem problem("-st_type anderson -eps_target 0.5 -eps_nev 6 -eps_ncv 12 -eps_tol 1e-10", a);
  Owned<Vec> constant = random_vector(a, 1);
  check(VecSet(constant, 1));
  check(EPSSetInitialSpace(problem, 1, constant.address()));
  EXPECT_TRUE(finds_nearest(problem, strings.levels, 0.5, 6));
}

TEST(HardProblems, ARegionIsSearchedAtAnotherShift) {
  const KnownPencil chain = dimer_chain(40, 0.4);
  const auto a = matrix_from(PETSC_COMM_WORLD, chain.rows, chain.a);
  Eigenproblem problem(
      "-st_type anderson -eps_target 0 -eps_nev 2 -eps_tol 1e-10 -rg_type interval -rg_interval_endpoints "
      "0.1,5",
      a);
  EXPECT_TRUE(problem.yields({chain.levels[41], chain.levels[42]}));
}

TEST(HardProblems, CopiesAreFoundInARegion) {
  const KnownPencil grid = torus(12);
  const auto a = matrix_from(PETSC_COMM_WORLD, grid.rows, grid.a);
  Eigenproblem problem(
      "-st_type anderson -eps_target 0 -eps_nev 8 -eps_tol 1e-10 -rg_type interval -rg_interval_endpoints "
      "0.1,9",
      a);
  EXPECT_TRUE(finds_nearest(problem, {grid.levels.begin() + 1, grid.levels.end()}, 0, 8));
}

TEST(HardProblems, RoughSolvesOfTheProgramsChoiceAreRefined) {
  const KnownPencil grid = torus(8);
  const auto a = matrix_from(PETSC_COMM_WORLD, grid.rows, grid.a);
  Eigenproblem problem(
      "-st_type anderson -st_pc_type none -st_ksp_rtol 1e-5 -eps_target -1 -eps_nev 5 -eps_tol 1e-12", a);
  EXPECT_TRUE(problem.yields(nearest(grid.levels, -1, 5), 1e-11));
  EXPECT_EQ(tolerance_of(problem.ksp()), 1e-5);
}

// As in buckling, A is definite and B nearly so. The nearest pairs give no sign of that.
TEST(HardProblems, ABThatOnlyLooksDefiniteDoesNoHarm) {
  const PetscInt rows = 90;
  const auto stiffness = [](PetscInt i) { return 1.0 + static_cast<double>(i); };
  const auto a = matrix_from(PETSC_COMM_WORLD, rows, diagonal_entries(stiffness));
  for (const PetscInt first_negative : {8, 12, 16, 24}) {
    const auto sign = [=](PetscInt i) { return i >= first_negative && i < first_negative + 12 ? -1 : 1; };
    const auto b = matrix_from(PETSC_COMM_WORLD, rows, diagonal_entries(sign));
    Eigenproblem problem("-st_type anderson -eps_gen_non_hermitian -eps_nev 3 -eps_ncv 8 -eps_tol 1e-10", a,
                         b);
    EXPECT_TRUE(problem.yields({1, 2, 3})) << first_negative;
  }
}

// B is indefinite, so that some of the pairs are complex.
TEST(HardProblems, AnIndefinitePencilKeepsItsComplexPairs) {
  const auto a = banded(40);
  const auto b =
      matrix_from(PETSC_COMM_WORLD, 40, diagonal_entries([](PetscInt i) { return i % 3 == 0 ? -1 : 1; }));
  const auto distances = [&](const std::string& options) {
    Eigenproblem problem("-eps_gen_non_hermitian -eps_target 0.2 -eps_nev 10 -eps_tol 1e-10 " + options, a,
                         b);
    problem.solve();
    std::vector<double> result;
    for (PetscInt k = 0; k < 10; ++k) {
      PetscScalar real = 0;
      PetscScalar imaginary = 0;
      PetscReal residual = 0;
      check(EPSGetEigenvalue(problem, k, &real, &imaginary));
      check(EPSComputeError(problem, k, EPS_ERROR_ABSOLUTE, &residual));
      EXPECT_LT(residual, 1e-8);
      result.push_back(SlepcAbsEigenvalue(real - 0.2, imaginary));
    }
    return result;
  };
  const std::vector<double> expected = distances("-eps_type lapack");
  const std::vector<double> found = distances("-st_type anderson");
  for (std::size_t k = 0; k < expected.size(); ++k) EXPECT_NEAR(found[k], expected[k], 1e-8);
}

TEST(HardProblems, PairsThatFailTheCheckNeverCount) {
  const auto a = anderson(6, 16.5, 1);
  // The program insists on solves that are too rough for its tolerance, or on one that no residual can meet.
  for (const std::string options : {"-st_pc_type none -st_ksp_rtol 0.3 -eps_tol 1e-12", "-eps_tol 1e-19"}) {
    Eigenproblem problem("-st_type anderson -eps_target 20 -eps_max_it 20 " + options, a);
    EXPECT_TRUE(problem.solve().empty()) << options;
    EXPECT_LT(problem.reason(), 0);
  }
}

}  // namespace ildlm::test
