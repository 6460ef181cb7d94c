// MUMPS on the matrix-free operator, and PARDISO.
#pragma once

#include <dlfcn.h>

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {

inline PetscErrorCode factor_with_pardiso(Mat a, Owned<Mat>& factor) {
  MatFactorInfo info;
  PetscCall(MatFactorInfoInitialize(&info));
  PetscCall(MatGetFactor(a, MATSOLVERPARDISO, MAT_FACTOR_CHOLESKY, factor.put()));
  PetscCall(MatCholeskyFactorSymbolic(factor, a, nullptr, &info));
  return MatCholeskyFactorNumeric(factor, a, &info);
}

inline bool has_mkl() {
  const ErrorCapture quiet;
  Owned<Mat> factor;
  return MatGetFactor(banded(3), MATSOLVERPARDISO, MAT_FACTOR_CHOLESKY, factor.put()) != PETSC_ERR_SUP_SYS;
}

class Direct : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "pardiso" && !has_mkl()) GTEST_SKIP() << "no MKL: run scripts/install-mkl";
#if !defined(PETSC_HAVE_MUMPS)
    if (GetParam() == "mumps") GTEST_SKIP() << "this PETSc has no MUMPS";
#endif
  }

  static std::string options(const std::string& more) {
    return "-eps_nev 4 -eps_tol 1e-11 -st_type sinvert -st_pc_factor_mat_solver_type " + GetParam() + " " +
           more;
  }
};
INSTANTIATE_TEST_SUITE_P(Solvers, Direct, testing::Values("mumps", "pardiso"));

TEST_P(Direct, FollowsTheShiftOfTheMatrixFreeOperator) {
  const auto a = anderson(5, 16.5, 3);
  const auto all = spectrum(a);
  for (const std::string factorization : {"cholesky", "lu"}) {
    Eigenproblem problem(options("-eps_target 0 -st_pc_type " + factorization), a);
    for (const double target : {0.0, 1.5, -2.0}) {
      check(EPSSetTarget(problem, target));
      check(EPSSetDimensions(problem, 4, PETSC_DEFAULT, PETSC_DEFAULT));
      EXPECT_TRUE(problem.yields(nearest(all, target, 4))) << factorization << " at " << target;
    }
    // This changes the shifted matrix in place, so only the numeric step is repeated.
    check(STSetShift(problem.st(), 0.7));
    check(EPSSetTarget(problem, 0.7));
    check(EPSSetDimensions(problem, 4, PETSC_DEFAULT, PETSC_DEFAULT));
    EXPECT_TRUE(problem.yields(nearest(all, 0.7, 4))) << factorization;
  }
}

TEST_P(Direct, RefactorsAfterAChangeInPlace) {
  const auto a = anderson(4, 16.5, 1);
  const ScopedOptions options("-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type " + GetParam());
  Owned<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetFromOptions(ksp));
  const auto b = random_vector(a, 1);
  const auto x = random_vector(a, 2);
  for (int round = 0; round < 3; ++round) {
    check(KSPSolve(ksp, b, x));
    EXPECT_LT(relative_residual(a, x, b), 1e-11) << round;
    check(MatShift(a, 0.3));
  }
}

TEST_P(Direct, CountsEigenvaluesForSpectrumSlicing) {
#if defined(PETSC_USE_COMPLEX)
  if (GetParam() == "mumps") GTEST_SKIP() << "MUMPS has no inertia for complex scalars";
#endif
  const auto a = anderson(5, 16.5, 2);
  auto inside = spectrum(a);
  std::erase_if(inside, [](double value) { return std::abs(value) > 1; });
  Eigenproblem problem(
      "-eps_interval -1,1 -eps_tol 1e-11 -st_type sinvert -st_pc_type cholesky "
      "-st_mat_mumps_icntl_13 1 -st_pc_factor_mat_solver_type " +
          GetParam(),
      a);
  EXPECT_TRUE(problem.yields(inside));
  EXPECT_EQ(problem.solve().size(), inside.size());
}

class Pardiso : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_mkl()) GTEST_SKIP() << "no MKL: run scripts/install-mkl";
  }
  Owned<Mat> factor;
};

TEST_F(Pardiso, SolvesAndCountsWithZerosOnTheDiagonal) {
  for (const PetscInt rows : {1, 2, 3, 60}) {
    const auto a = banded(rows);
    check(factor_with_pardiso(a, factor));
    const auto b = random_vector(a, 1);
    const auto x = random_vector(a, 2);
    check(MatSolve(factor, b, x));
    EXPECT_LT(relative_residual(a, x, b), 1e-12) << rows;

    Owned<Mat> transposed;
    check(MatTranspose(a, MAT_INITIAL_MATRIX, transposed.put()));
    check(MatSolveTranspose(factor, b, x));
    EXPECT_LT(relative_residual(transposed, x, b), 1e-12) << rows;

    const auto all = spectrum(a);
    PetscInt negative = 0;
    PetscInt zero = 0;
    PetscInt positive = 0;
    check(MatGetInertia(factor, &negative, &zero, &positive));
    EXPECT_EQ(negative, std::count_if(all.begin(), all.end(), [](double value) { return value < 0; }));
    EXPECT_EQ(negative + positive, rows);
    EXPECT_EQ(zero, 0);
  }
}

// Expects the solution of A x = A y to be y, relative to the unit of each of its rows.
inline void expect_recovers(Mat a, Mat factor, Vec units) {
  const auto y = random_vector(a, 1);
  const auto b = random_vector(a, 2);
  const auto x = random_vector(a, 3);
  check(VecPointwiseMult(y, y, units));
  check(MatMult(a, y, b));
  check(MatSolve(factor, b, x));
  check(VecAXPY(x, -1, y));
  check(VecPointwiseDivide(x, x, units));
  PetscReal error = 0;
  check(VecNorm(x, NORM_INFINITY, &error));
  EXPECT_LT(error, 1e-10);
}

inline Owned<Vec> vector_from(Mat a, const std::function<double(PetscInt)>& entry) {
  Owned<Vec> vector;
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatCreateVecs(a, vector.put(), nullptr));
  check(VecGetOwnershipRange(vector, &begin, &end));
  PetscScalar* entries = nullptr;
  check(VecGetArrayWrite(vector, &entries));
  for (PetscInt i = begin; i < end; ++i) entries[i - begin] = entry(i);
  check(VecRestoreArrayWrite(vector, &entries));
  return vector;
}

// By Sylvester's law, D A D has the inertia of A.
TEST_F(Pardiso, SolvesAndCountsInAnyUnits) {
  // In the real form of a complex matrix, zeros on the diagonal can defeat PARDISO's pivoting in any unit.
  const auto unscaled = [] {
    auto a = banded(60);
    check(MatShift(a, PetscDefined(USE_COMPLEX) ? 0.7 : 0));
    return a;
  };
  const auto all = spectrum(unscaled());
  for (const auto& [unit, decades] : {std::pair{1e-10, 0}, {1e10, 0}, {1.0, 5}, {1.0, 10}}) {
    SCOPED_TRACE(concat(unit, " over ", decades, " decades"));
    const auto a = unscaled();
    const auto d = vector_from(a, [size = unit, spread = decades](PetscInt i) {
      return size * std::pow(10.0, spread * std::sin(static_cast<double>(i * i)));
    });
    check(MatDiagonalScale(a, d, d));
    check(factor_with_pardiso(a, factor));
    check(VecReciprocal(d));
    expect_recovers(a, factor, d);
    PetscInt negative = 0;
    check(MatGetInertia(factor, &negative, nullptr, nullptr));
    EXPECT_EQ(negative, std::count_if(all.begin(), all.end(), [](double value) { return value < 0; }));
  }
}

TEST_F(Pardiso, IsNotFooledByAPenalty) {
  for (const double penalty : {1e12, 1e20, 1e30}) {
    SCOPED_TRACE(penalty);
    const auto penalized = [&](Owned<Mat> a) {
      check(MatDiagonalSet(a, vector_from(a, [&](PetscInt i) { return i % 10 == 1 ? penalty : 0; }),
                           ADD_VALUES));
      return a;
    };
    const auto a = penalized(banded(60));
    check(factor_with_pardiso(a, factor));
    expect_recovers(a, factor, vector_from(a, [](PetscInt) { return 1; }));

    const auto lopsided =
        penalized(matrix_from(PETSC_COMM_WORLD, 6, [](PetscInt i, PetscInt j) { return i <= j ? 1 : 0; }));
    EXPECT_TRUE(fails_with("needs a symmetric", [&] { return factor_with_pardiso(lopsided, factor); }));

    const auto singular = penalized(matrix_from(PETSC_COMM_WORLD, 6, [](PetscInt, PetscInt) { return 1; }));
    EXPECT_TRUE(fails_with("singular", [&]() -> PetscErrorCode {
      PetscCall(factor_with_pardiso(singular, factor));
      return MatSolve(factor, random_vector(singular, 1), random_vector(singular, 2));
    }));
  }
}

TEST_F(Pardiso, TakesEveryStorageFormat) {
  const auto shell = anderson(4, 16.5, 1);
#if defined(PETSC_USE_COMPLEX)
  check(MatShift(shell, PetscCMPLX(0, 0.5)));
#endif
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ}) {
    check(factor_with_pardiso(converted(shell, type), factor));
    const auto b = random_vector(shell, 1);
    const auto x = random_vector(shell, 2);
    check(MatSolve(factor, b, x));
    EXPECT_LT(relative_residual(shell, x, b), 1e-12) << type;
  }
}

TEST_F(Pardiso, RefusesWhatItCannotSolve) {
  const auto lopsided =
      matrix_from(PETSC_COMM_WORLD, 6, [](PetscInt i, PetscInt j) { return i <= j ? 1 : 0; });
  EXPECT_TRUE(fails_with("needs a symmetric", [&] { return factor_with_pardiso(lopsided, factor); }));
  const auto invalid =
      matrix_from(PETSC_COMM_WORLD, 6, [](PetscInt i, PetscInt j) { return i == j ? NAN : 0; });
  EXPECT_TRUE(fails_with("Inf or NaN", [&] { return factor_with_pardiso(invalid, factor); }));

  const auto singular = matrix_from(PETSC_COMM_WORLD, 6, [](PetscInt, PetscInt) { return 1; });
  const auto b = random_vector(singular, 1);
  const auto x = random_vector(singular, 2);
  EXPECT_TRUE(fails_with("singular", [&]() -> PetscErrorCode {
    PetscCall(factor_with_pardiso(singular, factor));
    return MatSolve(factor, b, x);
  }));
}

TEST_F(Pardiso, LeavesPetscItsOwnBlas) {
#if defined(PETSC_HAVE_MKL_LIBS)
  GTEST_SKIP() << "this PETSc's BLAS is MKL";
#endif
  check(factor_with_pardiso(banded(60), factor));
  for (const char* symbol : {"dgemm_", "dsytrf_"}) {
    Dl_info owner{};
    ASSERT_NE(dladdr(dlsym(RTLD_DEFAULT, symbol), &owner), 0);
    EXPECT_EQ(std::string(owner.dli_fname).find("libmkl"), std::string::npos) << symbol;
  }
}

}  // namespace ildlm::test
