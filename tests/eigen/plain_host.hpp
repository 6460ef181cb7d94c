// The eigensolvers' interfaces on full matrices in one process, with no PETSc.
#pragma once

#include <gtest/gtest.h>

#include "eigen/exact/frontal_solver.hpp"
#include "eigen/solver.hpp"

namespace ildlm::eigen::test {

#if defined(ILDLM_CORE_REAL) && defined(ILDLM_CORE_COMPLEX)
using BuiltScalars = testing::Types<double, std::complex<double>>;
#elif defined(ILDLM_CORE_REAL)
using BuiltScalars = testing::Types<double>;
#else
using BuiltScalars = testing::Types<std::complex<double>>;
#endif

template <class T>
class PlainPencil final : public Pencil<T> {
 public:
  explicit PlainPencil(SmallMatrix<T> stiffness, SmallMatrix<T> mass = {})
      : a(std::move(stiffness)), b(std::move(mass)), in_a_(entries_of(a)), in_b_(entries_of(b)) {}

  [[nodiscard]] const Ranks& ranks() const override { return alone_; }
  [[nodiscard]] Shape shape() const override { return {a.rows(), 0, a.rows(), b.size() > 0}; }
  void multiply(const Block<T>& x, Block<T>& y) const override { times(in_a_, x, y); }
  void multiply_mass(const Block<T>& x, Block<T>& y) const override { times(in_b_, x, y); }

  [[nodiscard]] core::SymmetricMatrix<T> combined(const Combination& matrix) const {
    core::SymmetricMatrix<T> result;
    for (int j = 0; j < a.rows(); ++j) {
      for (int i = j; i < a.rows(); ++i) {
        const T mass = b.size() > 0 ? b(i, j) : T(i == j ? 1 : 0);
        const T entry = (matrix.of_a * a(i, j) + matrix.of_b * mass + (i == j ? matrix.diagonal[i] : 0)) *
                        matrix.scale[i] * matrix.scale[j];
        if (i == j) result.diagonal.push_back(entry);
        if (i > j && entry != T{}) result.below.add(i, entry);
      }
      result.below.end_line();
    }
    return result;
  }

  const SmallMatrix<T> a;
  const SmallMatrix<T> b;

 private:
  using Entries = std::vector<std::tuple<int, int, T>>;

  static Entries entries_of(const SmallMatrix<T>& matrix) {
    Entries entries;
    for (int j = 0; j < matrix.rows(); ++j) {
      for (int i = 0; i < matrix.rows(); ++i) {
        if (matrix(i, j) != T{}) entries.emplace_back(i, j, matrix(i, j));
      }
    }
    return entries;
  }
  static void times(const Entries& entries, const Block<T>& x, Block<T>& y) {
    std::ranges::fill(y, T{});
    for (const auto& [i, j, entry] : entries) {
      for (int v = 0; v < width; ++v) y[i * width + v] += entry * x[j * width + v];
    }
  }

  Entries in_a_;
  Entries in_b_;
  Ranks alone_;
};

template <class T>
class PlainExactSolver final : public ExactSolver<T> {
 public:
  explicit PlainExactSolver(const PlainPencil<T>& pencil) : pencil_(pencil) {}

  std::optional<double> predict_flops(const Combination& /*matrix*/, double /*most_flops*/) override {
    return flops;
  }
  bool factor(const Combination& matrix) override {
    ++factorizations;
    fronts_.factor(pencil_.combined(matrix), true, INFINITY);
    return true;
  }
  void solve(Block<T>& x) override { fronts_.solve(x); }
  std::optional<std::int64_t> count_negative_eigenvalues(const Combination& matrix) override {
    factor(matrix);
    return fronts_.negative_eigenvalues();
  }

  std::optional<double> flops = 0;  ///< what it predicts
  int factorizations = 0;

 private:
  const PlainPencil<T>& pencil_;
  FrontalSolver<T> fronts_;
};

/// The inverse of A − (σ + offset) B + diag(errors). If it `is_broken` it returns NaN.
template <class T>
class PlainPreconditioner final : public Preconditioner<T> {
 public:
  explicit PlainPreconditioner(const PlainPencil<T>& pencil) : errors(pencil.shape().rows), pencil_(pencil) {}

  void prepare(double shift, int /*blocks*/) override {
    ++factorizations;
    fronts_.factor(pencil_.combined({1, -shift - offset, errors, RowNumbers(errors.size(), 1)}), true,
                   INFINITY);
  }
  void apply(Block<T>& x) override { is_broken ? void(std::ranges::fill(x, T(NAN))) : fronts_.solve(x); }
  [[nodiscard]] bool is_ildlm() const override { return poses_as_ildlm; }

  double offset = 1e-4;
  RowNumbers errors;
  bool poses_as_ildlm = false;
  bool is_broken = false;
  int factorizations = 0;

 private:
  const PlainPencil<T>& pencil_;
  FrontalSolver<T> fronts_;
};

}  // namespace ildlm::eigen::test
