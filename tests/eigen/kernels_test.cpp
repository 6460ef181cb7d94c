// The eigensolvers' kernels against plain matrix products.
#include "eigen/basis.hpp"
#include "eigen/davidson/ritz_space.hpp"
#include "eigen/plain_host.hpp"
#include "eigen/subspace/rough_pencil.hpp"

namespace ildlm::eigen::test {
namespace {

template <class T>
SmallMatrix<T> as_matrix(const Block<T>& block) {
  SmallMatrix<T> matrix(static_cast<int>(block.size() / width), width);
  for (int e = 0; e < matrix.size(); ++e) matrix(e / width, e % width) = block[e];
  return matrix;
}

template <class T>
Block<T> random_block(int rows, int stream) {
  Block<T> block(std::int64_t{rows} * width);
  fill_randomly(block, 0, stream);
  if constexpr (core::is_complex<T>) {
    for (T& entry : block) entry *= std::sqrt(entry + 0.3);
  }
  return block;
}

template <class T>
double largest_difference(SmallMatrix<T> a, const SmallMatrix<T>& b) {
  a -= b;
  double largest = 0;
  for (int e = 0; e < a.size(); ++e) largest = std::max(largest, std::abs(a.data()[e]));
  return largest;
}

template <class T>
class Kernels : public testing::Test {};
TYPED_TEST_SUITE(Kernels, BuiltScalars);

TYPED_TEST(Kernels, BasisKernelsEqualPlainProductsWithEveryInstructionSet) {
  using T = TypeParam;
  for (const auto set :
       {core::InstructionSet::baseline, core::InstructionSet::avx2, core::InstructionSet::avx512}) {
    core::limit_instruction_set(set);
    for (const int rows : {1, 64, 203}) {
      Basis<T> basis(rows, 1, 3);
      SmallMatrix<T> plain(rows, 0);
      Block<T> x;
      for (int block = 0; block < 3; ++block) {
        x = random_block<T>(rows, block);
        basis.append(x, ones);
        plain.append_columns(as_matrix(x));
      }
      SmallMatrix<T> right = as_matrix(x);
      const Block<T> y = random_block<T>(rows, 5);
      const Block<T> z = random_block<T>(rows, 6);
      right.append_columns(as_matrix(y));
      right.append_columns(as_matrix(z));
      EXPECT_LT(largest_difference(basis.project_with_block(2, y, z), plain.adjoint_times(right)), 1e-12);
      EXPECT_LT(largest_difference(basis.project(2, y.data()), plain.adjoint_times(as_matrix(y))), 1e-12);

      const SmallMatrix<T> weights = as_matrix(random_block<T>(3 * width, 7));
      basis.combine(weights, x);
      EXPECT_LT(largest_difference(as_matrix(x), plain * weights), 1e-13);
      basis.subtract(weights, x);
      EXPECT_LT(largest_difference(as_matrix(x), SmallMatrix<T>(rows, width)), 1e-13);

      SmallMatrix<T> twice = weights;
      twice.append_columns(weights);
      basis.restart(0, twice);
      for (const int block : {0, 1}) {
        basis.copy_block(block, x);
        EXPECT_LT(largest_difference(as_matrix(x), plain * weights), block == 0 ? 1e-13 : 1e-6);
      }
      basis.restart(1, weights.resized(width, width));
      EXPECT_EQ(basis.blocks(), 2);
      basis.copy_block(0, x);
      EXPECT_LT(largest_difference(as_matrix(x), plain * weights), 1e-13);
      const SmallMatrix<T> settled = as_matrix(x);
      basis.copy_block(1, x);
      EXPECT_LT(largest_difference(as_matrix(x), settled * weights.resized(width, width)), 1e-5);
    }
  }
}

TYPED_TEST(Kernels, RoughBasisKernelsEqualPlainProductsOnAnyRangeOfBlocks) {
  using T = TypeParam;
  constexpr int rows = 203;
  for (const auto set :
       {core::InstructionSet::baseline, core::InstructionSet::avx2, core::InstructionSet::avx512}) {
    core::limit_instruction_set(set);
    RoughBasis<T> basis(rows, 3, 3);
    SmallMatrix<T> plain(rows, 0);
    for (int block = 0; block < 3; ++block) {
      convert(random_block<T>(rows, block).data(), ones, basis.append_unwritten(), rows);
      if (block > 0) plain.append_columns(as_matrix(random_block<T>(rows, block)));
    }
    EXPECT_LT(largest_difference(basis.project_both(2, basis.precise_block(1), basis.precise_block(2), 1),
                                 plain.adjoint_times(plain)),
              1e-4);
    const SmallMatrix<T> weights = as_matrix(random_block<T>(2 * width, 7));
    basis.restart(2, weights, 1);
    Block<T> x(rows * width);
    convert(basis.precise_block(2), ones, x.data(), rows);
    EXPECT_LT(largest_difference(as_matrix(x), plain * weights), 1e-5);
  }
}

// The basis holds two slightly spoilt eigenvectors of a diagonal matrix, and mixtures from all its spectrum.
TYPED_TEST(Kernels, PurifiedVectorsStayOrthonormalAndShedTheMixtures) {
  using T = TypeParam;
  constexpr int rows = 12;
  const auto times_shifted = [](SmallMatrix<T> x, double shift) {
    for (int e = 0; e < x.size(); ++e) {
      const int i = e % rows;
      x.data()[e] *= (i < 2 ? 1e-3 * (i + 1) : i % 2 == 0 ? i : -i) - shift;
    }
    return x;
  };
  for (int stream = 0; stream < 5; ++stream) {
    SmallMatrix<T> basis = as_matrix(random_block<T>(rows, stream));
    for (const int j : {0, 1}) {
      basis.scale_column(j, 1e-6);
      basis(j, j) = 1;
    }
    const SmallMatrix<T> image = times_shifted(basis, 0);
    const Ranks alone;
    RitzSpace<T> space(alone, Order::Kind::nearest, 100);
    space.extend({basis.adjoint_times(basis), basis.adjoint_times(image), image.adjoint_times(image), {}});
    space.extract(0);
    const SmallMatrix<T> ritz = basis * space.coordinates(numbers_from(0, width), 1);
    const std::array ritz_values{space[0].value, space[1].value};
    space.purify(2);
    const SmallMatrix<T> vectors = basis * space.coordinates(numbers_from(0, width), 1);
    SmallMatrix<T> identity(width, width);
    for (int j = 0; j < width; ++j) identity(j, j) = 1;
    EXPECT_LT(largest_difference(vectors.adjoint_times(vectors), identity), 1e-13);

    for (const int j : {0, 1}) {
      const SmallMatrix<T> before = ritz.with_columns({j});
      SmallMatrix<T> after = vectors.with_columns({j});
      EXPECT_NEAR(space[j].value, 1e-3 * (j + 1), 1e-10);
      EXPECT_LT(times_shifted(after, space[j].value).norm(), times_shifted(before, ritz_values[j]).norm());
      after -= before * before.adjoint_times(after);
      EXPECT_NEAR(space[j].turn, after.norm(), 1e-7);
    }
  }
}

TYPED_TEST(Kernels, BlockProductsEqualPlainOnes) {
  using T = TypeParam;
  for (const int rows : {0, 1, 9, 1100}) {
    Block<T> x = random_block<T>(rows, 1);
    const Block<T> y = random_block<T>(rows, 2);
    EXPECT_LT(largest_difference(inner_products(Ranks(), x, y), as_matrix(x).adjoint_times(as_matrix(y))),
              1e-11);
    const SmallMatrix<T> mixture = as_matrix(random_block<T>(width, 3));
    const SmallMatrix<T> expected = as_matrix(x) * mixture;
    mix_vectors(x, mixture);
    EXPECT_LT(largest_difference(as_matrix(x), expected), 1e-13);
  }
}

}  // namespace
}  // namespace ildlm::eigen::test
