// The subspace method and the sweep over windows, on matrices that are built from their spectra.
#include <random>

#include "eigen/plain_host.hpp"

namespace ildlm::eigen::test {
namespace {

constexpr int rows_for_windows = 1300;

/// Even on the whole, and at random in detail.
std::vector<double> random_levels(int count, int copies = 1) {
  std::mt19937 random(count);
  std::vector<double> levels;
  while (std::ssize(levels) < count)
    levels.insert(levels.end(), copies, std::uniform_real_distribution(-1.0, 1.0)(random));
  return levels;
}

/// (Gᴴ diag(levels) G, Gᴴ G) in these units, for a banded G that is unitary unless B is asked for. It leaves
/// the first row alone.
template <class T>
PlainPencil<T> pencil_with(const std::vector<double>& levels, bool is_generalized = false, double unit = 1) {
  const auto size = static_cast<int>(levels.size());
  const auto transformed = [&](auto diagonal) {
    SmallMatrix<T> matrix(size, size);
    for (int i = 0; i < size; ++i) matrix(i, i) = diagonal(i);
    for (int layer = 0; layer < 3; ++layer) {
      for (int i = 1 + layer % 2; i + 1 < size; i += 2) {
        const double cosine = std::cos(i + layer) * (is_generalized ? 1.5 : 1);
        T sine = std::sin(i + layer);
        if constexpr (core::is_complex<T>) sine *= std::polar(1.0, 0.3 * i);
        const auto mix = [cosine](T& x, T& y, T s) {
          std::tie(x, y) = std::pair(cosine * x + s * y, cosine * y - core::conjugate(s) * x);
        };
        const int first = std::max(i - 8, 0);
        for (int k = first; k < std::min(i + 9, size); ++k) mix(matrix(k, i), matrix(k, i + 1), sine);
        for (int k = first; k < std::min(i + 9, size); ++k)
          mix(matrix(i, k), matrix(i + 1, k), core::conjugate(sine));
      }
    }
    return matrix;
  };
  SmallMatrix<T> a = transformed([&](int i) { return unit * levels[i]; });
  return PlainPencil<T>(std::move(a),
                        is_generalized ? transformed([unit](int) { return unit; }) : SmallMatrix<T>());
}

template <class T>
struct ManyPairsRun {
  explicit ManyPairsRun(const PlainPencil<T>& pencil, double unit = 1)
      : preconditioner(pencil), exact(pencil), none(pencil), task{pencil, preconditioner,
                                                                  exact,  observer,
                                                                  {},     1,
                                                                  {},     none,
                                                                  none} {
    preconditioner.poses_as_ildlm = true;
    for (int i = 0; i < pencil.a.rows(); ++i) preconditioner.errors[i] = 2e-4 * unit * std::sin(1.0 * i * i);
  }

  /// Also checks that the vectors are B-orthonormal eigenvectors.
  Outcome<T> expect_levels(std::vector<double> levels) {
    Outcome<T> outcome = solve(task);
    EXPECT_TRUE(outcome.found.is_complete()) << outcome.found.failure;
    const Order order = task.interval ? Order{Order::Kind::smallest} : task.order;
    std::ranges::sort(levels, {}, [&](double level) { return order.distance(level); });
    if (task.interval) {
      std::erase_if(levels,
                    [&](double level) { return level < task.interval->low || level > task.interval->high; });
    } else {
      levels.resize(task.wanted);
    }
    const std::vector<FoundPair>& pairs = outcome.found.pairs;
    EXPECT_EQ(pairs.size(), levels.size());
    for (std::size_t k = 0; k < std::min(pairs.size(), levels.size()); ++k)
      EXPECT_NEAR(order.distance(pairs[k].measure.value), order.distance(levels[k]), 1e-12) << k;
    if (!task.receiver) expect_eigenvectors(outcome.found);
    return outcome;
  }

  void expect_eigenvectors(const Found<T>& found) const {
    VectorSet<T> sorted(task.pencil);
    sorted.append(found.vectors, found.places());
    const Acceptance acceptance(weigh_rows(task.pencil), 0, {});
    Block<T> x = new_block(task.pencil);
    Block<T> room;
    for (int first = 0; first < sorted.count(); first += width) {
      sorted.basis().copy_block(first / width, x);
      SmallMatrix<T> products =
          project(task.pencil.ranks(), sorted.basis(), mass_times(task.pencil, x, room));
      Block<T> residuals;
      const Scalars<Measure> measures = acceptance.measure(task.pencil, x, residuals);
      for (int v = 0; v < std::min(width, sorted.count() - first); ++v) {
        products(first + v, v) -= 1;
        EXPECT_NEAR(measures[v].value, found.pairs[first + v].measure.value, 1e-12);
        EXPECT_LE(measures[v].backward_error, 1e-10);
      }
      EXPECT_LT(products.norm(), 1e-9) << first;
    }
  }

  PlainPreconditioner<T> preconditioner;
  PlainExactSolver<T> exact;
  Observer observer;
  VectorSet<T> none;
  Task<T> task;
};

template <class T>
class ManyPairs : public testing::Test {};
TYPED_TEST_SUITE(ManyPairs, BuiltScalars);

TYPED_TEST(ManyPairs, TheSubspaceMethodTakesPencilsAndKramersPairsInAnyUnit) {
  for (const auto& [copies, unit] : {std::pair{1, 1.0}, {2, 1.0}, {1, 1e-6}, {2, 1e50}}) {
    SCOPED_TRACE(testing::Message() << copies << " copies, unit " << unit);
    const std::vector<double> levels = random_levels(700, copies);
    const auto pencil = pencil_with<TypeParam>(levels, unit != 1, unit);
    ManyPairsRun run(pencil, unit);
    run.task.order.target = 0.1;
    run.task.wanted = 31;
    EXPECT_EQ(run.expect_levels(levels).method, Method::subspace);
  }
}

// K places an eigenvector that touches no other far away, so that no residual gives it away.
TYPED_TEST(ManyPairs, AnEigenvalueThatThePreconditionerHidesIsNotSkipped) {
  std::vector<double> levels = random_levels(700);
  levels[0] = 0.03;
  const auto pencil = pencil_with<TypeParam>(levels);
  for (const double error : {0.02, 0.05, -0.3, 0.9}) {
    SCOPED_TRACE(error);
    ManyPairsRun run(pencil);
    run.preconditioner.errors[0] = error;
    run.task.wanted = 31;
    run.expect_levels(levels);
  }
}

TYPED_TEST(ManyPairs, ALargeCountIsSplitIntoWindows) {
  const std::vector<double> levels = random_levels(rows_for_windows);
  const auto pencil = pencil_with<TypeParam>(levels);
  for (const Order order : {Order{Order::Kind::nearest, 0.93}, {Order::Kind::smallest}}) {
    ManyPairsRun run(pencil);
    run.task.order = order;
    run.task.wanted = 230;
    EXPECT_GT(run.expect_levels(levels).windows, 1);
  }
}

TYPED_TEST(ManyPairs, AFlatBandComesWholeOrFillsTheCount) {
  std::vector<double> levels = random_levels(rows_for_windows);
  for (int i = 0; i < rows_for_windows; ++i)
    levels[i] = i % 6 == 0 ? 0.25 : 0.25 + std::copysign(std::pow(std::abs(levels[i]), 0.3), levels[i]);
  const auto pencil = pencil_with<TypeParam>(levels);
  ManyPairsRun run(pencil);
  run.task.order.target = 0.19;
  run.task.wanted = 210;
  run.expect_levels(levels);
  run.task.interval = {0.25, 0.5};
  run.task.verifies = true;
  EXPECT_TRUE(run.expect_levels(levels).verification.value_or(Verification{}).passed);
}

TYPED_TEST(ManyPairs, AnIntervalMayBeEmptyOrEndless) {
  std::vector<double> levels = random_levels(240);
  for (double& level : levels) level += std::copysign(0.2, level);
  const auto pencil = pencil_with<TypeParam>(levels, true);
  for (const Method method : {Method::automatic, Method::davidson, Method::exact}) {
    for (const Interval interval :
         {Interval{-0.19, 0.19}, {5, 6}, {-HUGE_VAL, -1.15}, {1.15, 1e300}, {0.1, 0.23}}) {
      SCOPED_TRACE(testing::Message()
                   << interval.low << " to " << interval.high << ", method " << static_cast<int>(method));
      ManyPairsRun run(pencil);
      run.task.method = method;
      run.task.interval = interval;
      run.task.verifies = true;
      run.expect_levels(levels);
    }
  }
}

TYPED_TEST(ManyPairs, AReceiverGetsEachPairOnceAndNoVectorIsKept) {
  const std::vector<double> levels = random_levels(rows_for_windows);
  const auto pencil = pencil_with<TypeParam>(levels);
  ManyPairsRun run(pencil);
  std::vector<double> received;
  int factorizations_at_first = 0;
  run.task.receiver = [&](const FoundPair& pair, const TypeParam*) {
    if (received.empty()) factorizations_at_first = run.preconditioner.factorizations;
    received.push_back(pair.measure.value);
  };
  run.task.wanted = 250;
  const Outcome<TypeParam> outcome = run.expect_levels(levels);
  EXPECT_EQ(outcome.found.vectors.count(), 0);
  EXPECT_LT(factorizations_at_first, run.preconditioner.factorizations);
  std::ranges::sort(received, {}, [](double value) { return std::abs(value); });
  EXPECT_TRUE(std::ranges::equal(received, outcome.found.measures(), {}, {}, &Measure::value));
}

}  // namespace
}  // namespace ildlm::eigen::test
