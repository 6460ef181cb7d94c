// Symmetric QMR on std::vector, with no PETSc.
#include "eigen/sqmr.hpp"

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace ildlm::eigen::sqmr {
namespace {

/// A chain with a constant hopping, and no preconditioner. The solution is known: b = A (1, 2, 3, ...).
template <class T>
class Chain final : public Host<T> {
 public:
  Chain(int rows, T diagonal, T above, T below)
      : rows_(rows), diagonal_(diagonal), above_(above), below_(below) {
    vectors_.fill(std::vector<T>(rows));
    assign(Vector::t, [](int i) { return i + 1.0; });
    multiply(Vector::t, Vector::b);
  }

  std::vector<T>& at(Vector name) { return vectors_[static_cast<int>(name)]; }
  Progress solve(const Settings& settings = {}) { return Iteration<T>(*this, settings).run(); }
  double error() {
    assign(Vector::t, [&](int i) { return at(Vector::x)[i] - (i + 1.0); });
    return norm(Vector::t);
  }

  void multiply(Vector x, Vector y) override {
    const std::vector<T>& v = at(x);
    assign(y, [&](int i) {
      return diagonal_ * v[i] + (i > 0 ? below_ * v[i - 1] : T{}) + (i + 1 < rows_ ? above_ * v[i + 1] : T{});
    });
  }
  void precondition(Vector x, Vector y) override { copy(x, y); }
  void set_zero(Vector x) override { std::ranges::fill(at(x), T{}); }
  void randomize(Vector x) override {
    std::uniform_real_distribution<double> uniform(-1, 1);
    for (T& entry : at(x)) {
      entry = uniform(random_);
      if constexpr (core::is_complex<T>) entry.imag(uniform(random_));
    }
  }
  void copy(Vector from, Vector to) override { at(to) = at(from); }
  void combine(T alpha, Vector x, T beta, Vector y) override {
    assign(y, [&](int i) { return alpha * at(x)[i] + beta * at(y)[i]; });
  }
  void multiply_entries(Vector x, Vector y) override {
    assign(y, [&](int i) { return at(x)[i] * at(y)[i]; });
  }
  void take_larger_entries(Vector x, Vector y) override {
    assign(y, [&](int i) { return std::max(std::real(at(x)[i]), std::real(at(y)[i])); });
  }
  void take_magnitudes(Vector x) override {
    for (T& entry : at(x)) entry = std::abs(entry);
  }
  void take_inverse_roots(Vector x) override {
    for (T& entry : at(x)) entry = entry == T{} ? 0 : 1 / std::sqrt(std::abs(entry));
  }
  double norm(Vector x) override {
    T square{};
    inner_products({&x, 1}, x, true, &square);
    return std::sqrt(std::real(square));
  }
  double sum_of_magnitudes(Vector x) override {
    double sum = 0;
    for (const T entry : at(x)) sum += std::abs(entry);
    return sum;
  }
  void inner_products(std::span<const Vector> ys, Vector x, bool conjugated, T* products) override {
    for (const Vector y : ys) {
      T sum{};
      for (int i = 0; i < rows_; ++i) sum += (conjugated ? core::conjugate(at(y)[i]) : at(y)[i]) * at(x)[i];
      *products++ = sum;
    }
  }
  [[nodiscard]] std::int64_t most_steps() const override { return step_limit; }
  double tolerance() override { return relative_tolerance * norm(Vector::b); }
  State test(double residual_norm) override {
    return residual_norm <= tolerance() ? State::converged : State::running;
  }

  std::int64_t step_limit = 2000;
  double relative_tolerance = 1e-13;

 private:
  template <class Entry>
  void assign(Vector y, Entry entry) {
    for (int i = 0; i < rows_; ++i) at(y)[i] = entry(i);
  }

  int rows_;
  T diagonal_, above_, below_;
  std::array<std::vector<T>, work_vectors + 2> vectors_;
  std::mt19937 random_{1};
};

TEST(PlainSqmr, SolvesAnIndefiniteSystemInBothNorms) {
  for (const bool preconditioned : {false, true}) {
    Chain<double> chain(40, 0.3, 1, 1);
    EXPECT_EQ(chain.solve({.preconditioned_norm = preconditioned}).state, State::converged);
    EXPECT_LT(chain.error(), 1e-8);
  }
}

TEST(PlainSqmr, TellsHermitianFromComplexSymmetric) {
  const std::complex<double> hopping(0.8, 0.6);
  for (const std::complex<double> below : {hopping, std::conj(hopping)}) {
    Chain<std::complex<double>> chain(40, 0.3, hopping, below);
    EXPECT_EQ(chain.solve().state, State::converged);
    EXPECT_LT(chain.error(), 1e-8);
  }
}

TEST(PlainSqmr, RestartsAfterABreakdown) {
  Chain<double> chain(2, 0, 1, 1);
  chain.at(Vector::x) = {1, 0};  // which leaves a residual with rᵀ A r = 0
  const Progress progress = chain.solve();
  EXPECT_EQ(progress.state, State::converged);
  EXPECT_GT(progress.restarts, 0);
  EXPECT_LT(chain.error(), 1e-12);
}

TEST(PlainSqmr, StopsAtTheRoundingFloorOnlyIfAsked) {
  for (const bool accept : {false, true}) {
    Chain<double> chain(40, 0.3, 1, 1);
    for (double& entry : chain.at(Vector::b)) entry = std::sin(entry);
    chain.relative_tolerance = 1e-19;
    EXPECT_EQ(chain.solve({.accept_floor = accept}).state,
              accept ? State::at_rounding_floor : State::broken_down);
  }
}

TEST(PlainSqmr, CallsOnlyAZeroTrueResidualExact) {
  for (int rows = 1; rows < 12; ++rows) {
    Chain<double> chain(rows, 0.3, 1, 1);
    for (double& entry : chain.at(Vector::b)) entry = std::sin(entry);
    chain.relative_tolerance = -1;  // a test that never stops
    const State state = chain.solve().state;
    chain.multiply(Vector::x, Vector::t);
    EXPECT_TRUE(state != State::exact || chain.at(Vector::t) == chain.at(Vector::b)) << rows;
  }
}

TEST(PlainSqmr, NamesItsFailures) {
  Chain<double> chain(40, 0.3, 1, 1);
  chain.step_limit = 3;
  EXPECT_EQ(chain.solve().state, State::out_of_steps);
  chain.at(Vector::b)[7] = NAN;
  EXPECT_EQ(chain.solve().state, State::not_finite);
}

}  // namespace
}  // namespace ildlm::eigen::sqmr
