// The multifrontal factorization against dense LAPACK and closed forms.
#include <gtest/gtest.h>

#include <numbers>
#include <numeric>

#include "core/instruction_sets.hpp"
#include "core/plain.hpp"
#include "pc_ilupack_sym/core/frontal/factor.hpp"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void zheev_(const char*, const char*, const int*, std::complex<double>*, const int*, double*,
            std::complex<double>*, const int*, double*, int*, std::size_t, std::size_t);
void zgesv_(const int*, const int*, std::complex<double>*, const int*, int*, std::complex<double>*,
            const int*, int*);
}
// NOLINTEND(readability-identifier-naming)

namespace ildlm::core::frontal {
namespace {

using plain::Matrix;
using plain::Number;
using plain::Vector;

#ifdef ILDLM_CORE_REAL
using Wide = double;
#else
using Wide = std::complex<double>;
#endif

/// Runs body(T{}, symmetry) for each kind of matrix.
template <class Body>
void for_each_scalar(Body body) {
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
}

template <class T>
constexpr double noise = 1000 * std::numeric_limits<Real<T>>::epsilon();

Vector by_columns(const Matrix& a, int size) {
  Vector entries;
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < size; ++i) entries.push_back(a[i][j]);
  }
  return entries;
}

std::vector<double> lapack_eigenvalues(const Matrix& a) {
  const int size = std::ssize(a);
  const int room = 3 * size;
  Vector entries = by_columns(a, size);
  Vector work(room);
  std::vector<double> values(size);
  std::vector<double> real_work(room);
  int info = 0;
  if (size > 0) {
    zheev_("N", "L", &size, entries.data(), &size, values.data(), work.data(), &room, real_work.data(), &info,
           1, 1);
  }
  EXPECT_EQ(info, 0);
  return values;
}

/// Solves with the leading block that is as large as b.
Vector lapack_solution(const Matrix& a, Vector b) {
  const int size = std::ssize(b);
  const int one = 1;
  std::vector<int> swaps(size);
  int info = 0;
  if (size > 0) zgesv_(&size, &one, by_columns(a, size).data(), &size, swaps.data(), b.data(), &size, &info);
  EXPECT_EQ(info, 0);
  return b;
}

template <class T>
Matrix dense(const SymmetricMatrix<T>& matrix) {
  Matrix a(matrix.size(), Vector(matrix.size()));
  for (Row j = 0; j < matrix.size(); ++j) a[j][j] = matrix.diagonal[j];
  matrix.for_each_below([&](Row i, Row j, T x) {
    a[i][j] = x;
    a[j][i] = adjoint(a[i][j], matrix.symmetry);
  });
  return a;
}

/// A full matrix whose diagonal is zero in its first `zeros` rows, as is the block of its first `block` rows.
template <class T>
Matrix full_matrix(int size, Symmetry symmetry, unsigned seed, int zeros, int block = 0) {
  const Vector values = plain::random_vector<T>(size * size, seed);
  Matrix a(size, Vector(size));
  for (int i = block; i < size; ++i) {
    for (int j = 0; j < i; ++j) {
      a[i][j] = values[i * size + j] / 8.0;
      a[j][i] = adjoint(a[i][j], symmetry);
    }
    if (i >= zeros) a[i][i] = values[i * size + i].real();
  }
  return a;
}

/// A box with hard walls, unit bonds and a constant diagonal.
SymmetricMatrix<Wide> box(Row side, int dimensions, double diagonal) {
  SymmetricMatrix<Wide> matrix;
  const auto size = static_cast<Row>(std::lround(std::pow(side, dimensions)));
  matrix.diagonal.assign(size, diagonal);
  for (Row site = 0; site < size; ++site) {
    for (Row stride = 1; stride < size; stride *= side) {
      if (site / stride % side + 1 < side) matrix.below.add(site + stride, 1);
    }
    matrix.below.end_line();
  }
  return matrix;
}

template <class V>
Vector lane_of(const V* vectors, Row rows, int width, int lane) {
  Vector x(rows);
  for (Row i = 0; i < rows; ++i) x[i] = vectors[i * width + lane];
  return x;
}

/// The largest backward error of the first and last of `width` solutions. LAPACK solves with the remainder.
template <class V, class T>
double solve_error(Factor<T>& factor, const Matrix& a, int width, const Matrix& remainder = {}) {
  const Vector b = plain::random_vector<V>(factor.size() * width, 7);
  std::vector<V> x(b.size());
  std::ranges::transform(b, x.begin(), plain::narrowed<V>);
  V* rest = factor.forward(width, x.data());
  for (const int lane : width > 1 ? std::vector{0, width - 1} : std::vector{0}) {
    const Vector y = lapack_solution(remainder, lane_of(rest, std::ssize(remainder), width, lane));
    for (Row i = 0; i < std::ssize(y); ++i) rest[i * width + lane] = plain::narrowed<V>(y[i]);
  }
  factor.backward(width, x.data());
  const auto error = [&](int lane) {
    return plain::backward_error(a, lane_of(x.data(), factor.size(), width, lane),
                                 lane_of(b.data(), factor.size(), width, lane));
  };
  return a.empty() ? 0 : std::max(error(0), error(width - 1));
}

/// Checks the solves in both precisions, and the inertia as far as rounding errors leave it definite.
template <class T>
Report expect_sound(const Matrix& a, Symmetry symmetry, Row held = 0, double threshold = 0.1) {
  const SymmetricMatrix<T> matrix = plain::sparse<T>(a, symmetry);
  const Analysis analysis = analyze(matrix, held);
  const std::vector<double> values =
      symmetry == Symmetry::hermitian ? lapack_eigenvalues(a) : std::vector<double>{};
  const auto below = [](const std::vector<double>& all, double bound) {
    return std::ranges::count_if(all, [bound](double value) { return value < bound; });
  };
  Report report;
  for_each_instruction_set([&] {
    Factor<T> factor(matrix, analysis, {}, threshold);
    report = factor.report();
    const Matrix remainder = dense(factor.take_remainder());
    EXPECT_EQ(report.eliminated + std::ssize(remainder), matrix.size());
    EXPECT_TRUE(held > 0 ? std::ssize(remainder) >= held : remainder.empty());
    for (const int width : {1, 8, 16}) {
      EXPECT_LE(solve_error<T>(factor, a, width, remainder), noise<T>) << width;
      EXPECT_LE(solve_error<Double<T>>(factor, a, width, remainder), noise<T>) << width;
    }
    const auto negative = report.negative + (values.empty() ? 0 : below(lapack_eigenvalues(remainder), 0));
    EXPECT_GE(negative, below(values, -noise<T>));
    EXPECT_LE(negative, below(values, noise<T>));
  });
  return report;
}

TEST(Frontal, SolvesAndCountsSparseMatricesOfAnySize) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    unsigned seed = 0;
    for (const int size : {0, 1, 2, 3, 4, 9, 20, 33, 70, 121, 150}) {
      for (const int zero_period : {1, 3, 1000}) {
        SCOPED_TRACE(testing::Message() << size << " rows, zero period " << zero_period);
        expect_sound<T>(plain::random_matrix<T>(size, symmetry, ++seed, zero_period), symmetry);
      }
    }
  });
}

TEST(Frontal, KeepsAFullMatrixAsOneTriangle) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    // With a zero block wider than a window, the first window has no pivot at all.
    for (const auto& [size, block] :
         {std::pair{45, 0}, std::pair{2 * policy::window_columns + 37, policy::window_columns + 9}}) {
      const Report report = expect_sound<T>(full_matrix<T>(size, symmetry, 3, size / 2, block), symmetry);
      EXPECT_EQ(report.stored, triangle_entries(size));
      EXPECT_GT(report.pairs, 0);
    }
  });
}

TEST(Frontal, DelaysWhatAStrictThresholdRejects) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    const Matrix a = plain::random_matrix<T>(200, symmetry, 12, 1);
    EXPECT_GT(expect_sound<T>(a, symmetry, 0, 1).delays, 0);
  });
}

TEST(Frontal, LeavesHeldAndDelayedRowsToItsCaller) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    for (const Row held : {1, 2, 17, 60, 89, 90}) {
      SCOPED_TRACE(held);
      // The first row has no entry but the one that ties it to a held row, so it has to wait for that.
      Matrix a = plain::random_matrix<T>(90, symmetry, held, 1 + held % 2);
      for (Row i = 0; i < 90; ++i) a[0][i] = a[i][0] = i == 89 ? 1 : 0;
      EXPECT_LE(expect_sound<T>(a, symmetry, held).eliminated, std::max(89 - held, 0));
    }
    EXPECT_EQ(expect_sound<T>(full_matrix<T>(40, symmetry, 1, 0, 15), symmetry, 25).eliminated, 0);
  });
}

TEST(Frontal, RemainderIsTheSchurComplementInTheHeldRowsOwnScale) {
  constexpr Row size = 80;
  constexpr Row held = 11;
  constexpr Row first = size - held;
  Matrix a = plain::random_matrix<Wide>(size, Symmetry::hermitian, 4);
  for (Row i = 0; i < size; ++i) a[i][i] = i % 2 == 0 ? 9 : -7;
  const auto matrix = plain::sparse<Wide>(a, Symmetry::hermitian);
  const Matrix remainder = dense(Factor<Wide>(matrix, analyze(matrix, held)).take_remainder());
  ASSERT_EQ(std::ssize(remainder), held);
  for (Row j = first; j < size; ++j) {
    Vector column(first);
    for (Row i = 0; i < first; ++i) column[i] = a[i][j];
    const Vector x = lapack_solution(a, column);
    for (Row i = first; i < size; ++i) {
      const Number expected = a[i][j] - plain::dot(x, a[i], Symmetry::complex_symmetric);
      EXPECT_LE(std::abs(remainder[i - first][j - first] - expected), noise<Wide>);
    }
  }
}

TEST(Frontal, ReplacesAndCountsZeroPivots) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    EXPECT_EQ(expect_sound<T>(Matrix(30, Vector(30)), symmetry).perturbed, 30);
    EXPECT_EQ(expect_sound<T>(Matrix(8, Vector(8, 1)), symmetry).perturbed, 7);
    // A chain of odd length with a zero diagonal has one null vector.
    EXPECT_LE(expect_sound<T>(dense(box(51, 1, 0)), symmetry).smallest_pivot, noise<T>);
    EXPECT_GT(expect_sound<T>(dense(box(50, 1, 0)), symmetry).smallest_pivot, 0.01);
    expect_sound<T>(dense(box(12, 2, 0)), symmetry);
    expect_sound<T>(full_matrix<T>(50, symmetry, 2, 0, 35), symmetry);
  });
}

TEST(Frontal, ForecastIsExactWithoutDelays) {
  for (const Row held : {0, 40}) {
    for (unsigned seed = 0; seed < 6; ++seed) {
      Matrix a = plain::random_matrix<Wide>(300, Symmetry::hermitian, seed);
      for (Row i = 0; i < 300; ++i) a[i][i] = 20;
      const auto matrix = plain::sparse<Wide>(a, Symmetry::hermitian);
      const Analysis analysis = analyze(matrix, held);
      const Report report = Factor<Wide>(matrix, analysis).report();
      EXPECT_EQ(report.delays, 0);
      EXPECT_EQ(report.stored, analysis.forecast.stored);
      EXPECT_EQ(report.flops, analysis.forecast.flops);
      EXPECT_EQ(report.largest_front, analysis.forecast.largest_front);
    }
  }
}

TEST(Frontal, CountsTheLevelsOfACube) {
  constexpr Row side = 14;
  constexpr double diagonal = 0.7;
  const auto level = [](Row k) { return 2 * std::cos(std::numbers::pi * (k % side + 1) / (side + 1)); };
  Row negative = 0;
  for (Row k = 0; k < side * side * side; ++k) {
    negative += diagonal + level(k) + level(k / side) + level(k / side / side) < 0 ? 1 : 0;
  }
  const auto matrix = box(side, 3, diagonal);
  EXPECT_EQ(Factor<Wide>(matrix, analyze(matrix)).report().negative, negative);
}

TEST(Frontal, DissectsOnlyWhereThatPays) {
  EXPECT_EQ(analyze(box(32, 3, 1)).ordering, Ordering::metis);
  EXPECT_EQ(analyze(box(100, 2, 1)).ordering, Ordering::amd);
}

TEST(Frontal, LongThinMatricesTakeLinearRoom) {
  const auto expect_linear = [](const SymmetricMatrix<Wide>& matrix, Row negative) {
    Factor<Wide> factor(matrix, analyze(matrix));
    EXPECT_EQ(factor.report().negative, negative);
    EXPECT_LE(factor.report().stored, 12 * Offset{matrix.size()});
    std::vector<Wide> x(matrix.diagonal.begin(), matrix.diagonal.end());
    matrix.for_each_below([&](Row i, Row j, Wide entry) {
      x[i] += entry;
      x[j] += entry;
    });
    factor.solve(1, x.data());
    EXPECT_TRUE(std::ranges::all_of(x, [](Wide entry) { return std::abs(entry - 1.0) < 1e-9; }));
  };
  SymmetricMatrix<Wide> diagonal;
  diagonal.diagonal.assign(1'000'000, -2);
  diagonal.below.start.assign(1'000'001, 0);
  expect_linear(diagonal, 1'000'000);
  expect_linear(box(100'000, 1, 0), 50'000);

  SymmetricMatrix<Wide> arrow;
  arrow.diagonal.assign(100'000, 1);
  for (Row i = 1; i < arrow.size(); ++i) arrow.below.add(i, 1);
  for (Row j = 0; j < arrow.size(); ++j) arrow.below.end_line();
  expect_linear(arrow, 1);
}

TEST(Frontal, DelayedRowsDoNotPileUp) {
  // Every row of a chain is tied to a hub by an entry twenty times its diagonal.
  constexpr Row hub = 2000;
  SymmetricMatrix<Wide> matrix;
  matrix.diagonal.assign(hub + 1, 0.05);
  for (Row j = 0; j <= hub; ++j) {
    if (j + 1 < hub) matrix.below.add(j + 1, 0.005);
    if (j < hub) matrix.below.add(hub, 1);
    matrix.below.end_line();
  }
  const Report report = Factor<Wide>(matrix, analyze(matrix), {}, 0.1).report();
  EXPECT_GT(report.delays, 0);
  EXPECT_LE(report.largest_front, 100);
  EXPECT_EQ(report.negative, 1);
}

// Six orbitals sit on each bond of a ring. They have no energy, and only the ring's sites to pair with.
TEST(Frontal, AFlatBandDoesNotPileUpInTheRoot) {
  for_each_scalar([]<class T>(T, Symmetry symmetry) {
    constexpr int sites = 30;
    constexpr int size = 7 * sites;
    const Vector values = plain::random_vector<T>(2 * size, 3);
    Matrix a(size, Vector(size));
    for (int i = sites; i < size; ++i) {
      a[i][i] = i % 2 == 0 ? 1e-4 : -1e-4;
      for (const int end : {0, 1}) {
        const int site = (i + end) % sites;
        a[i][site] = values[2 * i + end];
        a[site][i] = adjoint(a[i][site], symmetry);
      }
    }
    EXPECT_LT(expect_sound<T>(a, symmetry).largest_front, size / 3);
    expect_sound<T>(a, symmetry, 5);
  });
}

TEST(Frontal, StaysWithinItsAllowance) {
  // The analysis sees a strong diagonal, so the zero one brings delays that it did not foresee.
  const Analysis analysis = analyze(box(10, 3, 7));
  const auto matrix = box(10, 3, 0);
  const Offset needed = Factor<Wide>(matrix, analysis).report().peak_bytes;
  ASSERT_GT(needed, analysis.peak_bytes<Wide>());
  EXPECT_LE(Factor<Wide>(matrix, analysis, {needed}).bytes(), needed);
  EXPECT_THROW(Factor<Wide>(matrix, analysis, {needed - 1}), BudgetExceeded);
  EXPECT_THROW(Factor<Wide>(matrix, analysis, {1000}), BudgetExceeded);
}

TEST(Frontal, RefusesBadInput) {
  auto matrix = box(8, 2, 1);
  EXPECT_THROW(analyze(matrix, 65), InvalidMatrix);
  EXPECT_THROW(Factor<Wide>(matrix, analyze(box(9, 2, 1))), InvalidMatrix);
  const auto unconnected = plain::sparse<Wide>(Matrix(64, Vector(64)), Symmetry::hermitian);
  EXPECT_THROW(Factor<Wide>(matrix, analyze(unconnected)), InvalidMatrix);
  for (const double bad :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()}) {
    matrix.below.value[30] = bad;
    EXPECT_THROW(Factor<Wide>(matrix, analyze(matrix)), InvalidMatrix);
  }
}

}  // namespace
}  // namespace ildlm::core::frontal
