#pragma once

#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/support.hpp"

namespace ildlm::test {

inline Owned<Mat> anderson(PetscInt size, PetscReal disorder, int seed, MPI_Comm comm = PETSC_COMM_WORLD) {
  Owned<Mat> a;
  check(MatCreateAnderson(comm, size, disorder, seed, a.put()));
  return a;
}

inline Owned<Mat> converted(Mat a, MatType type) {
  Owned<Mat> aij;
  Owned<Mat> result;
  check(MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, aij.put()));
  if (std::string(type) == MATAIJ) return aij;
  check(MatSetOption(aij, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatConvert(aij, type, MAT_INITIAL_MATRIX, result.put()));
  return result;
}

// The first `count` values in order of distance from the target.
inline std::vector<double> nearest(std::vector<double> values, double target, std::size_t count) {
  std::sort(values.begin(), values.end(),
            [&](double x, double y) { return std::abs(x - target) < std::abs(y - target); });
  values.resize(std::min(count, values.size()));
  return values;
}

// A Hermitian eigenproblem whose solver is configured by options, as in a user's program.
class Eigenproblem {
 public:
  Eigenproblem(const std::string& options, Mat a, Mat b = nullptr) : options_(options) {
    check(EPSCreate(comm_of(a), eps_.put()));
    check(EPSSetOperators(eps_, a, b));
    check(EPSSetProblemType(eps_, b != nullptr ? EPS_GHEP : EPS_HEP));
    check(EPSSetFromOptions(eps_));
  }

  operator EPS() const { return eps_; }

  [[nodiscard]] ST st() const { return get<ST>(EPSGetST, eps_.get()); }
  [[nodiscard]] KSP ksp() const { return get<KSP>(STGetKSP, st()); }
  [[nodiscard]] PC pc() const { return get<PC>(KSPGetPC, ksp()); }
  [[nodiscard]] EPSConvergedReason reason() const {
    return get<EPSConvergedReason>(EPSGetConvergedReason, eps_.get());
  }

  std::vector<double> solve() {
    check(EPSSolve(eps_));
    std::vector<double> values(get<PetscInt>(EPSGetConverged, eps_.get()));
    for (std::size_t i = 0; i < values.size(); ++i) {
      PetscScalar value = 0;
      check(EPSGetEigenvalue(eps_, static_cast<PetscInt>(i), &value, nullptr));
      values[i] = PetscRealPart(value);
    }
    return values;
  }

  // Solves, and compares the leading eigenvalues and their true residuals.
  testing::AssertionResult yields(const std::vector<double>& expected, double residual_bound = 1e-8) {
    const std::vector<double> values = solve();
    if (reason() <= 0 || values.size() < expected.size()) {
      return testing::AssertionFailure() << values.size() << " converged, reason " << reason();
    }
    for (std::size_t i = 0; i < expected.size(); ++i) {
      PetscReal residual = 0;
      check(EPSComputeError(eps_, static_cast<PetscInt>(i), EPS_ERROR_ABSOLUTE, &residual));
      if (!(std::abs(values[i] - expected[i]) <= 1e-9 && residual <= residual_bound)) {
        return testing::AssertionFailure() << "pair " << i << " is " << values[i] << " with residual "
                                           << residual << ", expected " << expected[i];
      }
    }
    return testing::AssertionSuccess();
  }

 private:
  template <class Result, class Getter, class Handle>
  static Result get(Getter getter, Handle handle) {
    Result result{};
    check(getter(handle, &result));
    return result;
  }

  ScopedOptions options_;
  Owned<EPS> eps_;
};

// All eigenvalues, by dense LAPACK.
inline std::vector<double> spectrum(Mat a, Mat b = nullptr) {
  return Eigenproblem("-eps_type lapack -eps_smallest_real", converted(a, MATAIJ), b).solve();
}

// Tridiagonal plus a far band, indefinite, with a zero diagonal on every second row. Hermitian.
inline Owned<Mat> banded(PetscInt rows) {
  return matrix_from(PETSC_COMM_WORLD, rows, [](PetscInt i, PetscInt j) -> PetscScalar {
    const auto sum = static_cast<double>(i + j);
    if (i == j) return i % 2 == 0 ? 3 * std::sin(sum) + 0.5 : 0;
    if (std::abs(i - j) != 1 && std::abs(i - j) != 7) return 0;
#if defined(PETSC_USE_COMPLEX)
    return {1 + std::cos(sum * sum), i < j ? 0.5 : -0.5};
#else
    return 1 + std::cos(sum * sum);
#endif
  });
}

}  // namespace ildlm::test
