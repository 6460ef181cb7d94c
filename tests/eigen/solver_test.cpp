// The acceptance test, the methods and the choice among them, against closed forms.
#include <numbers>

#include "eigen/davidson/sizes.hpp"
#include "eigen/plain_host.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen::test {
namespace {

using Kind = Order::Kind;

/// Chains of `length` springs side by side, with fixed ends and, if complex, a phase on every spring.
template <class T>
SmallMatrix<T> chains(int count, int length) {
  SmallMatrix<T> a(count * length, count * length);
  for (int i = 0; i < a.rows(); ++i) {
    a(i, i) = 2;
    if (i % length == 0) continue;
    a(i, i - 1) = -1;
    if constexpr (core::is_complex<T>) a(i, i - 1) = std::polar(1.0, 0.7 * i * i);
    a(i - 1, i) = core::conjugate(a(i, i - 1));
  }
  return a;
}

std::vector<double> levels_of_chains(int count, int length) {
  std::vector<double> levels;
  levels.reserve(static_cast<std::size_t>(count) * length);
  for (int k = 0; k < count * length; ++k)
    levels.push_back(2 - 2 * std::cos(std::numbers::pi * (k % length + 1) / (length + 1)));
  return levels;
}

/// One long chain that a penalty cuts into `count`.
template <class T>
SmallMatrix<T> pinned_chain(int count, int length, double penalty) {
  SmallMatrix<T> a = chains<T>(1, count * (length + 1) - 1);
  for (int i = length; i < a.rows(); i += length + 1) a(i, i) += penalty;
  return a;
}

/// (D A D, D²), with D over twenty decades.
template <class T>
PlainPencil<T> with_scaled_rows(SmallMatrix<T> a) {
  SmallMatrix<T> b(a.rows(), a.rows());
  const auto scale = [](int i) { return std::pow(10.0, 10 * std::sin(1.0 * i * i)); };
  for (int j = 0; j < a.rows(); ++j) {
    b(j, j) = scale(j) * scale(j);
    for (int i = 0; i < a.rows(); ++i) a(i, j) *= scale(i) * scale(j);
  }
  return PlainPencil<T>(a, b);
}

template <class T>
struct Run {
  explicit Run(const PlainPencil<T>& problem)
      : pencil(problem), preconditioner(problem), exact(problem), initial(problem), deflation(problem) {}

  Outcome<T> solve(Order order, int wanted, Method method = Method::automatic, bool verifies = false) {
    return eigen::solve<T>({pencil,
                            preconditioner,
                            exact,
                            observer,
                            order,
                            wanted,
                            {},
                            initial,
                            deflation,
                            method,
                            {},
                            verifies});
  }

  const PlainPencil<T>& pencil;
  PlainPreconditioner<T> preconditioner;
  PlainExactSolver<T> exact;
  Observer observer;
  VectorSet<T> initial;
  VectorSet<T> deflation;
};

template <class T>
void expect_levels(const Outcome<T>& outcome, std::vector<double> levels, Order order, int wanted) {
  ASSERT_TRUE(outcome.found.is_complete()) << outcome.found.failure;
  ASSERT_EQ(outcome.found.pairs.size(), wanted);
  std::ranges::sort(levels, {}, [&](double level) { return order.distance(level); });
  for (int k = 0; k < wanted; ++k) {
    EXPECT_NEAR(order.distance(outcome.found.pairs[k].measure.value), order.distance(levels[k]), 1e-11) << k;
  }
}

template <class T>
class Solvers : public testing::Test {};
TYPED_TEST_SUITE(Solvers, BuiltScalars);

TYPED_TEST(Solvers, WeightsFollowPenaltiesAndRowScalings) {
  using T = TypeParam;
  EXPECT_TRUE(weigh_rows(PlainPencil<T>(chains<T>(2, 30))).is_uniform);
  const PlainPencil<T> pencil = with_scaled_rows(pinned_chain<T>(4, 20, 1e30));
  const RowWeights weights = weigh_rows(pencil);
  for (int i = 0; i < pencil.a.rows(); ++i) {
    EXPECT_NEAR(std::log10(weights.a(i) / std::real(pencil.a(i, i))), 0.5, 2) << i;
    EXPECT_NEAR(std::log10(weights.b(i) / std::real(pencil.b(i, i))), 0, 0.5) << i;
  }
}

// A mixture of two eigenvectors has a residual that is tiny beside the norm of the matrix.
TYPED_TEST(Solvers, HugeEntriesDoNotFoolTheAcceptanceTest) {
  using T = TypeParam;
  for (const double penalty : {1e12, 1e20, 1e30}) {
    for (const bool ties_two_rows : {false, true}) {
      SmallMatrix<T> a(40, 40);
      for (int i = 0; i < 40; ++i)
        a(i, i) = 1 + std::floor(i / 2.0) + (i >= 38 || (ties_two_rows && i < 2) ? penalty : 0);
      if (ties_two_rows) a(0, 1) = a(1, 0) = -penalty;
      const PlainPencil<T> pencil(a);
      const Acceptance acceptance(weigh_rows(pencil), 0, {});
      Block<T> x(40 * width, T{});
      x[0 * width] = x[1 * width] = x[2 * width] = 1;
      x[4 * width + 1] = 1;
      Block<T> residuals;
      const Scalars<Measure> measures = acceptance.measure(pencil, x, residuals);
      EXPECT_GT(acceptance.error(measures[0]), 1e-6) << penalty << " " << ties_two_rows;
      EXPECT_LE(acceptance.error(measures[1]), 1e-10);
      EXPECT_EQ(acceptance.error(measures[2]), INFINITY) << "a zero vector";
    }
  }
}

TYPED_TEST(Solvers, EachMethodFindsEveryCopyAtAnyScale) {
  using T = TypeParam;
  const std::vector<double> levels = levels_of_chains(19, 5);
  const PlainPencil<T> plain(chains<T>(19, 5));
  const PlainPencil<T> pinned(pinned_chain<T>(19, 5, 1e25));
  const PlainPencil<T> scaled = with_scaled_rows(pinned.a);
  for (const PlainPencil<T>* pencil : {&plain, &pinned, &scaled}) {
    for (const Method method : {Method::automatic, Method::davidson, Method::exact}) {
      for (const double target : {levels[1], 1.4}) {
        SCOPED_TRACE(testing::Message() << pencil->a.rows() << " rows, B " << pencil->b.rows() << ", method "
                                        << static_cast<int>(method) << ", target " << target);
        const Outcome<T> outcome = Run<T>(*pencil).solve({Kind::nearest, target}, 22, method, true);
        expect_levels(outcome, levels, {Kind::nearest, target}, 22);
        EXPECT_EQ(outcome.verification.value_or(Verification{}).counted, 19);
      }
    }
  }
}

// Residuals in the heavy rows dwarf the eigenvalues, and must not decide which Ritz pairs are followed.
TYPED_TEST(Solvers, DavidsonSkipsNoEigenvalueOfAGradedMatrix) {
  using T = TypeParam;
  for (int seed = 1; seed <= 12; ++seed) {
    SmallMatrix<T> a = chains<T>(1, 150);
    const auto scale = [seed](int i) { return std::pow(10.0, 20 * std::fmod(0.618034 * seed * i * i, 1.0)); };
    for (int j = 0; j < 150; ++j) {
      a(j, j) += 1;
      for (int i = 0; i < 150; ++i) a(i, j) *= scale(i) * scale(j);
    }
    const PlainPencil<T> pencil(a);
    const Outcome<T> outcome = Run<T>(pencil).solve({Kind::nearest, -1e4}, 7, Method::davidson, true);
    EXPECT_TRUE(!outcome.verification || outcome.verification->passed) << seed;
  }
}

TYPED_TEST(Solvers, FindTheEndsOfTheSpectrum) {
  using T = TypeParam;
  SmallMatrix<T> a = chains<T>(2, 60);
  std::vector<double> levels = levels_of_chains(2, 60);
  for (int i = 0; i < 120; ++i) {
    a(i, i) -= 2.001;
    levels[i] -= 2.001;
  }
  const PlainPencil<T> pencil(a);
  for (const Kind kind : {Kind::smallest, Kind::largest, Kind::largest_magnitude}) {
    for (const Method method : {Method::davidson, Method::exact, Method::dense}) {
      SCOPED_TRACE(testing::Message()
                   << "kind " << static_cast<int>(kind) << ", method " << static_cast<int>(method));
      expect_levels(Run<T>(pencil).solve({kind}, 7, method, true), levels, {kind}, 7);
    }
  }
}

TYPED_TEST(Solvers, ExactRouteMovesItsShiftToAFarCluster) {
  using T = TypeParam;
  const PlainPencil<T> pencil(chains<T>(1, 900));
  Run<T> run(pencil);
  expect_levels(run.solve({Kind::nearest, -50}, 3, Method::exact), levels_of_chains(1, 900),
                {Kind::nearest, -50}, 3);
  EXPECT_GT(run.exact.factorizations, 1);
}

TYPED_TEST(Solvers, ChooseByCostAndHandOverAfterAFailure) {
  using T = TypeParam;
  const PlainPencil<T> pencil(chains<T>(1, 240));
  const std::vector<double> levels = levels_of_chains(1, 240);
  const Order order{Kind::nearest, 1.1};
  const auto method_for = [&](int wanted, std::optional<double> flops, bool is_broken) {
    Run<T> run(pencil);
    run.exact.flops = flops;
    run.preconditioner.is_broken = is_broken;
    const Outcome<T> outcome = run.solve(order, wanted);
    expect_levels(outcome, levels, order, wanted);
    EXPECT_LE(run.exact.factorizations, 1);
    EXPECT_LE(run.preconditioner.factorizations, 1);
    return outcome.method;
  };
  const double boundary = policy::flops_of_many_pairs(240, 20);
  EXPECT_EQ(method_for(5, 0, false), Method::davidson);
  EXPECT_EQ(method_for(20, boundary, false), Method::exact);
  EXPECT_EQ(method_for(20, 2 * boundary, false), Method::davidson);
  EXPECT_EQ(method_for(20, std::nullopt, false), Method::davidson);
  EXPECT_EQ(method_for(81, 0, false), Method::dense);
  EXPECT_EQ(method_for(5, 1e30, true), Method::exact);

  Run<T> hopeless(pencil);
  hopeless.exact.flops.reset();
  hopeless.preconditioner.is_broken = true;
  const Outcome<T> outcome = hopeless.solve(order, 5);
  EXPECT_FALSE(outcome.found.is_complete());
  EXPECT_NE(outcome.found.failure.find("not finite"), std::string::npos);
}

TYPED_TEST(Solvers, StayOutOfTheDeflationSpace) {
  using T = TypeParam;
  const PlainPencil<T> pencil(chains<T>(3, 30));
  std::vector<double> levels = levels_of_chains(3, 30);
  const Order order{Kind::nearest, levels[0]};
  const Outcome<T> first = Run<T>(pencil).solve(order, 4);
  std::ranges::sort(levels);
  levels.erase(levels.begin(), levels.begin() + 4);
  for (const Method method : {Method::davidson, Method::exact}) {
    Run<T> run(pencil);
    for (const FoundPair& pair : first.found.pairs)
      run.deflation.append(first.found.vectors.vector(pair.vector), width);
    run.deflation.append(first.found.vectors.vector(first.found.pairs[0].vector), width);
    expect_levels(run.solve(order, 6, method, true), levels, order, 6);
  }
}

TYPED_TEST(Solvers, VerificationNeverPassesOnNothing) {
  using T = TypeParam;
  const PlainPencil<T> pencil(chains<T>(3, 10));
  const std::vector<double> levels = levels_of_chains(1, 10);
  const Acceptance acceptance(weigh_rows(pencil), 0, {});
  PlainExactSolver<T> exact(pencil);
  ShiftedInverse<T> inverse(pencil, acceptance, exact);
  const auto passes = [&](double target, const std::vector<double>& values) {
    std::vector<Measure> pairs;
    pairs.reserve(values.size());
    for (const double value : values) pairs.push_back(Measure::of_uniform(value, 1e-13, 4));
    const Verification proof = verify(inverse, {Kind::nearest, target}, pairs);
    EXPECT_TRUE(!proof.passed || (proof.radius > 0 && proof.found > 0));
    return proof.passed;
  };
  EXPECT_TRUE(passes(levels[2], {levels[2], levels[2]}));
  EXPECT_TRUE(passes(0, {levels[0]}));
  EXPECT_TRUE(passes(0, {levels[0], levels[0], levels[0], levels[1]}));
  EXPECT_FALSE(passes(0, {levels[0], levels[0], levels[1]})) << "a lost copy";
  EXPECT_FALSE(passes(0, {levels[1]})) << "a skipped level";
  EXPECT_FALSE(passes(0, {0.0})) << "no eigenvalue";
  EXPECT_FALSE(passes(levels[2], std::vector(4, levels[2]))) << "a copy too many";
}

TEST(Sizes, AreLeanOnlyEarlyInALargeSearchForFewPairsThatLeftThemOpen) {
  constexpr std::int64_t large = 8000000;
  const Sizes sizes(large, 5, {});
  const Sizes early = sizes.after(0, 0);
  EXPECT_LT(early.most, sizes.most);
  EXPECT_GT(early.most, early.kept + early.per_step);
  EXPECT_GT(early.kept, early.precise);
  EXPECT_EQ(sizes.after(2 * sizes.patience, 0).most, sizes.most);
  EXPECT_EQ(Sizes(1000, 5, {}).after(0, 0).most, sizes.most);
  EXPECT_EQ(Sizes(large, 5, {.basis_size = 96}).after(0, 0).most, 12);
  EXPECT_EQ(Sizes(large, 20, {}).lean_steps, 0);
}

}  // namespace
}  // namespace ildlm::eigen::test
