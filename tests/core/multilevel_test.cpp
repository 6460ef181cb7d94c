// The factorization's theorems, for every scalar, symmetry and instruction set.
#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "base/simd.hpp"
#include "core/instruction_sets.hpp"
#include "core/plain.hpp"
#include "pc_ilupack_sym/core/import.hpp"
#include "pc_ilupack_sym/core/multilevel.hpp"
#include "pc_ilupack_sym/core/policy.hpp"

namespace ildlm::core {
namespace {

using plain::Matrix;
using plain::Vector;

#ifdef ILDLM_CORE_REAL
using Precise = double;
#else
using Precise = std::complex<double>;
#endif

/// Runs body(T{}, symmetry) for each kind of matrix, with each instruction set that this processor has.
template <class Body>
void for_each_kind(Body body) {
  for_each_instruction_set([&] {
#ifdef ILDLM_CORE_REAL
    body(float{}, Symmetry::hermitian);
    body(double{}, Symmetry::hermitian);
#endif
#ifdef ILDLM_CORE_COMPLEX
    for (const auto symmetry : {Symmetry::hermitian, Symmetry::complex_symmetric}) {
      body(std::complex<float>{}, symmetry);
      body(std::complex<double>{}, symmetry);
    }
#endif
  });
}

template <class T>
constexpr double rounding = 1000 * std::numeric_limits<Real<T>>::epsilon();

/// Consecutive seeds run through every value of every option.
Options options_for(unsigned seed, double drop_tolerance) {
  Options options;
  options.matching = static_cast<Matching>(seed % 4);
  options.ordering = static_cast<Ordering>(seed % 3);
  options.coupling = static_cast<Coupling>(seed / 2 % 3);
  options.thinning = static_cast<Thinning>(seed / 3 % 3);
  if (seed % 5 < 2) {
    options.estimator = Estimator::infinity_norm;
    options.inverse_bound = 5;
  }
  options.dense_size = static_cast<Row>(seed % 2 * 20);
  options.drop_tolerance = drop_tolerance;
  return options;
}

/// Solves with b in one lane of a block whose other lanes hold other vectors.
template <template <class> class Factors, class T>
Vector solved(Factors<T>& factors, const Vector& b, int width = 1, int lane = 0) {
  std::vector<T> block(b.size() * width, T{1});
  for (std::size_t i = 0; i < b.size(); ++i) block[i * width + lane] = plain::narrowed<T>(b[i]);
  factors.solve(width, block.data());
  Vector x(b.size());
  for (std::size_t i = 0; i < b.size(); ++i) x[i] = block[i * width + lane];
  return x;
}

TEST(Multilevel, IsAnExactInverseWithZeroDropTolerance) {
  std::size_t most_levels = 0;
  Row sparse_pairs = 0;
  for_each_kind([&]<class T>(T, Symmetry symmetry) {
    unsigned seed = 0;
    for (const int size : {1, 2, 3, 15, 16, 17, 33, 70, 100, 130, 200, 260, 600}) {
      const Matrix a = plain::random_matrix<T>(size, symmetry, ++seed);
      Multilevel<T> factors(plain::sparse<T>(a, symmetry), options_for(seed, 0));
      const Vector b = plain::random_vector<T>(size, seed);
      EXPECT_LT(plain::backward_error(a, solved(factors, b), b), rounding<T>) << "seed " << seed;
      most_levels = std::max(most_levels, factors.reports().size());
      if (!factors.reports()[0].frontal) sparse_pairs += factors.reports()[0].pairs;
    }
  });
  EXPECT_GE(most_levels, 3U);
  EXPECT_GT(sparse_pairs, 0);
}

TEST(Multilevel, ItsNegativePivotsCountTheNegativeEigenvalues) {
  // A chain with this diagonal has the levels diagonal + 2 cos(π k / (size + 1)).
  constexpr int size = 300;
  for_each_kind([&]<class T>(T, Symmetry symmetry) {
    for (unsigned seed = 0; seed < 6; ++seed) {
      const double diagonal = 0.37 * seed - 0.9;
      Matrix a(size, Vector(size));
      Offset expected = 0;
      for (int k = 0; k < size; ++k) {
        a[k][k] = diagonal;
        if (k > 0) a[k][k - 1] = a[k - 1][k] = 1;
        expected += diagonal + 2 * std::cos(std::numbers::pi * (k + 1) / (size + 1)) < 0 ? 1 : 0;
      }
      const Multilevel<T> factors(plain::sparse<T>(a, symmetry), options_for(seed, 0));
      Offset negative = 0;
      for (const LevelReport& level : factors.reports()) negative += level.negative;
      EXPECT_EQ(negative, symmetry == Symmetry::hermitian ? expected : 0) << "seed " << seed;
    }
  });
}

TEST(Multilevel, IsSymmetricAndEqualsItsPlainTwinAtEveryWidth) {
  for_each_kind([]<class T>(T, Symmetry symmetry) {
    for (unsigned seed = 0; seed < 6; ++seed) {
      const Matrix a = plain::random_matrix<T>(230, symmetry, seed);
      Multilevel<T> factors(plain::sparse<T>(a, symmetry), options_for(seed, 0.01));
      const Vector u = plain::random_vector<T>(230, seed + 50);
      const Vector v = plain::random_vector<T>(230, seed + 60);
      const Vector twin = plain::Solver<T>(factors.levels()).solve(u, [&](const Vector& rest) {
        return rest.empty() ? rest : solved(*factors.fronts(), rest);
      });
      const double allowed = 10 * rounding<T> * plain::norm(twin);
      for (const int width : {1, 8, 16}) {
        EXPECT_LT(plain::distance(solved(factors, u, width, static_cast<int>(5 * seed) % width), twin),
                  allowed);
      }
      const auto asymmetry =
          plain::dot(v, solved(factors, u), symmetry) - plain::dot(solved(factors, v), u, symmetry);
      EXPECT_LT(std::abs(asymmetry), allowed * plain::norm(v)) << "seed " << seed;
    }
  });
}

TEST(Multilevel, ErrorAndSparsityFollowTheDropTolerance) {
  const Matrix a = plain::random_matrix<Precise>(600, Symmetry::hermitian, 4);
  const Vector b = plain::random_vector<Precise>(600, 9);
  Offset previous_entries = 0;
  for (const double tolerance : {1e-2, 1e-4, 1e-7}) {
    Multilevel<Precise> factors(plain::sparse<Precise>(a, Symmetry::hermitian), options_for(2, tolerance));
    EXPECT_LT(plain::backward_error(a, solved(factors, b), b), 50 * tolerance);
    EXPECT_GT(factors.reports()[0].stored, previous_entries);
    previous_entries = factors.reports()[0].stored;
  }
}

/// Weights between 0.3 and 3.
template <class T>
SymmetricMatrix<T> randomly_weighted(SymmetricMatrix<T> matrix, unsigned seed) {
  for (const plain::Number& x : plain::random_vector<float>(matrix.size(), seed))
    matrix.weight.push_back(static_cast<float>(std::pow(3, x.real())));
  return matrix;
}

TEST(Multilevel, WeightsChangeNothingWhereNothingIsDropped) {
  for_each_kind([]<class T>(T, Symmetry symmetry) {
    for (const unsigned seed : {2, 3, 4, 7}) {
      const Matrix a = plain::random_matrix<T>(200, symmetry, seed);
      const Multilevel<T> unweighted(plain::sparse<T>(a, symmetry), options_for(seed, 0));
      Multilevel<T> factors(randomly_weighted(plain::sparse<T>(a, symmetry), seed), options_for(seed, 0));
      const Vector b = plain::random_vector<T>(200, seed);
      EXPECT_LT(plain::backward_error(a, solved(factors, b), b), rounding<T>) << "seed " << seed;
      EXPECT_EQ(factors.reports()[0].eliminated, unweighted.reports()[0].eliminated) << "seed " << seed;
    }
  });
}

TEST(Multilevel, IsAccurateWhereTheWeightsAreLarge) {
  constexpr int size = 600;
  const Matrix a = plain::random_matrix<Precise>(size, Symmetry::hermitian, 3);
  Options options = options_for(2, 1e-3);
  options.thinning = Thinning::none;
  // The chords are short, so this vector meets only the entries of the first half.
  Vector x = plain::random_vector<Precise>(size, 5);
  std::fill(x.begin(), x.begin() + 80, 0);
  std::fill(x.begin() + 220, x.end(), 0);
  const auto error_with = [&](float first_half, float second_half) {
    SymmetricMatrix<Precise> matrix = plain::sparse<Precise>(a, Symmetry::hermitian);
    for (int i = 0; i < size; ++i) matrix.weight.push_back(i < size / 2 ? first_half : second_half);
    Multilevel<Precise> factors(std::move(matrix), options);
    return plain::distance(solved(factors, plain::product(a, x)), x);
  };
  EXPECT_LT(100 * error_with(100, 1), error_with(1, 100));
}

TEST(Multilevel, RoundsOnlyAFactorThatThinningHasChangedMore) {
  for_each_kind([]<class T>(T, Symmetry symmetry) {
    const Matrix a = plain::random_matrix<T>(300, symmetry, 4);
    for (const double tolerance : {0.0, 1e-6, 1e-3}) {
      const Multilevel<T> factors(plain::sparse<T>(a, symmetry), options_for(2, tolerance));
      EXPECT_EQ(factors.levels().at(0).lower.is_rounded(),
                tolerance == 1e-3 && sizeof(Real<T>) == sizeof(float))
          << tolerance;
    }
  });
}

TEST(Multilevel, KeepsTheEntriesOfLWithinTheBound) {
  int checked = 0;
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Matrix a = plain::random_matrix<Precise>(300, Symmetry::hermitian, seed, 1 + seed / 5 * 3);
    const Multilevel<Precise> factors(plain::sparse<Precise>(a, Symmetry::hermitian),
                                      options_for(seed, 1e-3));
    const LevelReport& report = factors.reports()[0];
    if (report.frontal) continue;
    checked += report.eliminated < report.rows ? 1 : 0;
    for (const plain::Shear& shear : plain::listed(factors.levels()[0].lower))
      ASSERT_LE(std::abs(shear.factor), 1.25 * report.inverse_bound);
  }
  EXPECT_GE(checked, 6);
}

TEST(Multilevel, HeldRowsLeaveARemainderThatCompletesTheSolve) {
  for_each_kind([]<class T>(T, Symmetry symmetry) {
    unsigned seed = 0;
    for (const Row held : {1, 12, 60, 150}) {
      const Matrix a = plain::random_matrix<T>(150, symmetry, ++seed);
      Multilevel<T> part(plain::sparse<T>(a, symmetry), options_for(seed, 0), held);
      Multilevel<T> rest(part.take_remainder(), options_for(seed, 0));
      ASSERT_GE(rest.size(), held);
      const Vector b = plain::random_vector<T>(150, seed);
      std::vector<T> x(150);
      std::transform(b.begin(), b.end(), x.begin(), plain::narrowed<T>);
      T* reduced = part.forward(1, x.data());
      rest.solve(1, reduced);
      const T last_held = reduced[rest.size() - 1];
      part.backward(1, x.data());
      EXPECT_EQ(x.back(), last_held);
      EXPECT_LT(plain::backward_error(a, Vector(x.begin(), x.end()), b), rounding<T>) << "held " << held;
    }
  });
}

TEST(Multilevel, SolvesConsistentSystemsWithEmptyRows) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    Matrix a = plain::random_matrix<Precise>(120, Symmetry::hermitian, seed, 1000);
    for (int i = 0; i < 120; i += 1 + static_cast<int>(seed) * 3) {
      for (int j = 0; j < 120; ++j) a[i][j] = a[j][i] = 0;
    }
    Multilevel<Precise> factors(plain::sparse<Precise>(a, Symmetry::hermitian), options_for(seed, 0));
    const Vector b = plain::product(a, plain::random_vector<Precise>(120, seed));
    EXPECT_LE(plain::distance(plain::product(a, solved(factors, b)), b), 1e-10) << "seed " << seed;
    EXPECT_GT(factors.reports().front().perturbed, 0);
    EXPECT_FALSE(factors.reports().front().frontal);
  }
}

// Its entries are too weak to show in the graph that is ordered, so the ordering does not put it last.
TEST(Multilevel, ADenseRowCostsLinearWork) {
  constexpr Row size = 6000;
  for (unsigned seed = 0; seed < 12; ++seed) {
    SymmetricMatrix<Precise> arrow;
    arrow.diagonal.assign(size, 1);
    for (Row i = 1; i < size; ++i) arrow.below.add(i, 0.004);
    arrow.below.end_line();
    for (Row j = 1; j < size; ++j) {
      if (j + 1 < size) arrow.below.add(j + 1, 0.3);
      arrow.below.end_line();
    }
    const Multilevel<Precise> factors(std::move(arrow), options_for(seed, 1e-3));
    EXPECT_LT(factors.reports()[0].updates, 20 * size) << "seed " << seed;
  }
}

TEST(Multilevel, StopsAtItsMemoryBudget) {
  Options options = options_for(2, 0);
  options.memory_budget = 60000;
  const Matrix a = plain::random_matrix<Precise>(600, Symmetry::hermitian, 1);
  EXPECT_THROW(Multilevel<Precise>(plain::sparse<Precise>(a, Symmetry::hermitian), options), BudgetExceeded);
}

/// A cubic lattice with hard walls, unit bonds and a random diagonal.
SymmetricMatrix<Precise> cube(Row side, double disorder, double energy, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> potential(-disorder / 2, disorder / 2);
  SymmetricMatrix<Precise> matrix;
  for (Row site = 0; site < side * side * side; ++site) {
    matrix.diagonal.push_back(potential(random) - energy);
    for (const Row stride : {1, side, side * side}) {
      if (site / stride % side + 1 < side) matrix.below.add(site + stride, 1);
    }
    matrix.below.end_line();
  }
  return matrix;
}

struct Outcome {
  std::vector<LevelReport> levels;
  std::string decisions;
  double error = 0;  ///< the largest in the solution of A x = A (1, ..., 1)ᵀ

  [[nodiscard]] bool says(const char* words) const { return decisions.find(words) != std::string::npos; }
};

Outcome outcome_of(SymmetricMatrix<Precise> matrix, Options options = {}, Row held = 0) {
  Outcome outcome;
  options.on_decision = [&](const std::string& sentence) { outcome.decisions += sentence + "\n"; };
  std::vector<Precise> x(matrix.diagonal.begin(), matrix.diagonal.end());
  matrix.for_each_below([&](Row i, Row j, Precise entry) {
    x[i] += entry;
    x[j] += entry;
  });
  Multilevel<Precise> part(std::move(matrix), options, held);
  Multilevel<Precise> rest(part.take_remainder(), options);
  rest.solve(1, part.forward(1, x.data()));
  part.backward(1, x.data());
  for (const Precise entry : x) outcome.error = std::max(outcome.error, std::abs(entry - 1.0));
  outcome.levels = part.reports();
  return outcome;
}

TEST(Multilevel, LeavesAHardMatrixToFrontsWithOrWithoutHeldRows) {
  for (const Row held : {0, 100}) {
    const Outcome outcome = outcome_of(cube(10, 2, 0, held), {}, held);
    ASSERT_EQ(outcome.levels.size(), 1U) << outcome.decisions;
    EXPECT_TRUE(outcome.levels[0].frontal && !outcome.levels[0].dense && outcome.says("hard"));
    EXPECT_LT(outcome.error, 1e-8);
  }
}

TEST(Multilevel, LeavesAMatrixThatFillsInToFrontsThoughItsPivotsAreSafe) {
  for (const auto& [disorder, energy] : {std::pair{7.0, 0.0}, {1.0, 4.5}}) {
    const Outcome outcome = outcome_of(cube(16, disorder, energy, 1));
    EXPECT_TRUE(outcome.levels[0].frontal && !outcome.says("hard")) << outcome.decisions;
    EXPECT_LT(outcome.error, 1e-8);
  }
}

TEST(Multilevel, SparesAnEasyMatrixTheAnalysis) {
  const Outcome outcome = outcome_of(cube(16, 18, 0, 2));
  EXPECT_FALSE(outcome.levels[0].frontal || outcome.says("fronts would")) << outcome.decisions;
  EXPECT_TRUE(outcome.levels.back().frontal);
}

/// Row i is bonded to each row whose number differs in one bit.
SymmetricMatrix<Precise> hypercube(int dimensions, double mean, double width) {
  std::mt19937 random(4);
  SymmetricMatrix<Precise> matrix;
  for (Row j = 0; j < 1 << dimensions; ++j) {
    matrix.diagonal.push_back(mean + std::uniform_real_distribution<double>(-width / 2, width / 2)(random));
    for (int bit = 0; bit < dimensions; ++bit) {
      if ((j >> bit & 1) == 0) matrix.below.add(j | 1 << bit, 1);
    }
    matrix.below.end_line();
  }
  return matrix;
}

TEST(Multilevel, OrdersByDominanceOnlyInManyDimensionsAndWithRandomEnergies) {
  Options options;
  options.drop_tolerance = 1e-5;
  const Outcome outcome = outcome_of(hypercube(12, 0, 120), options);
  EXPECT_TRUE(outcome.says("many dimensions") && !outcome.levels[0].frontal) << outcome.decisions;
  EXPECT_LT(outcome.error, 0.1);
  options.ordering = Ordering::natural;
  EXPECT_LT(outcome.levels[0].updates, outcome_of(hypercube(12, 0, 120), options).levels[0].updates);
  EXPECT_FALSE(outcome_of(hypercube(12, 30, 1)).says("many dimensions"));
  EXPECT_FALSE(outcome_of(cube(16, 40, 0, 2)).says("many dimensions"));
  Options yielding;
  yielding.yields_in_many_dimensions = true;
  EXPECT_THROW(outcome_of(hypercube(12, 0, 120), yielding), BudgetExceeded);
}

TEST(Multilevel, GoesOnWithIncompleteLevelsWhereFrontsExceedTheBudget) {
  // Weak bonds to random rows are dropped from an incomplete level, but make the fronts huge.
  const auto plane = [] {
    constexpr Row side = 64;
    constexpr Row size = side * side;
    std::mt19937 random(3);
    SymmetricMatrix<Precise> matrix;
    for (Row j = 0; j < size; ++j) {
      matrix.diagonal.push_back(std::uniform_real_distribution<double>(-1, 1)(random));
      for (const Row i : {j + 1, j + side}) {
        if (i < size) matrix.below.add(i, 1);
      }
      const Row far = j + side + 1;
      if (far < size) matrix.below.add(far + static_cast<Row>(random() % (size - far)), 1e-14);
      matrix.below.end_line();
    }
    return matrix;
  };
  Options options;
  options.drop_tolerance = 1e-9;
  ASSERT_TRUE(outcome_of(plane(), options).levels[0].frontal);
  options.memory_budget = frontal::analyze(plane()).peak_bytes<Precise>();
  const Outcome outcome = outcome_of(plane(), options);
  EXPECT_TRUE(!outcome.levels[0].frontal && outcome.says("exceeds the memory budget")) << outcome.decisions;
  EXPECT_LT(outcome.error, 1e-3);
}

TEST(Multilevel, YieldsToASurveyOnlyIfAskedAndItsRowsAreDear) {
  Options options;
  options.yields_to_survey = true;
  options.drop_tolerance = 1e-2;
  EXPECT_NO_THROW(Multilevel<Precise>(cube(16, 18, 0, 2), options));
  // The natural order gives the early rows long columns.
  options.ordering = Ordering::natural;
  options.drop_tolerance = 1e-9;
  options.avoids_fronts = true;
  EXPECT_THROW(Multilevel<Precise>(cube(18, 30, 0, 2), options), BudgetExceeded);
}

TEST(Policy, NeverAsksAnEigensolverForDoublePrecisionOrALooserTolerance) {
  for (double rows = 1; rows < 3e9; rows *= 7) {
    const double plain = policy::default_drop_tolerance(Estimator::two_norm, rows);
    for (const int blocks : {1, 3, 100}) {
      const double tolerance = policy::drop_tolerance_for_eigenpairs(plain, rows, blocks);
      EXPECT_LE(tolerance, plain);
      EXPECT_GE(tolerance, plain / policy::tightening);
      EXPECT_FALSE(policy::needs_double(tolerance));
    }
  }
}

TEST(Policy, SparesEasyMatricesTheAnalysisAtAnySize) {
  for (const double rows : {1e5, 1e7, 1e9}) {
    const policy::Shape lattice{rows, 0, 4 * rows};
    EXPECT_FALSE(policy::is_doubtful(lattice, {0.27 * rows, 0, 30 * rows}, 0.73));
    EXPECT_TRUE(policy::is_doubtful(lattice, {0.27 * rows, 0, 300 * rows}, 0.73));
    EXPECT_TRUE(policy::is_doubtful(lattice, {0.42 * rows, 0, 50 * rows}, 0.58));
  }
}

template <class Index>
void expect_import_of_extreme_scales() {
  const std::vector<Index> start{0, 2, 4};
  const std::vector<Index> column{0, 1, 0, 1};
  std::vector<double> value{1e200, 3, 3, -2e-200};
  const RowsView<double, Index> rows{2, start.data(), column.data(), value.data()};
  const Buffer<double> scale = equilibration(rows);
  const SymmetricMatrix<float> scaled = scaled_matrix<float>(rows, scale, symmetry_of(rows, scale));
  EXPECT_NEAR(scaled.diagonal[0] * scaled.diagonal[1] / squared(scaled.below.value[0]), -2.0 / 9, 1e-6);
  value[1] = 3.001;
  EXPECT_THROW(symmetry_of(rows, scale), InvalidMatrix);
  value[1] = std::nan("");
  EXPECT_THROW(equilibration(rows), InvalidMatrix);
}

TEST(Import, TakesBothIndexWidthsAndAnyRange) {
  expect_import_of_extreme_scales<std::int32_t>();
  expect_import_of_extreme_scales<std::int64_t>();
}

}  // namespace
}  // namespace ildlm::core
