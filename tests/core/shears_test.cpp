// The stored form of a triangular factor, against the list that it was made from and its plain twin.
#include <gtest/gtest.h>

#include <numeric>

#include "core/instruction_sets.hpp"
#include "core/plain.hpp"

namespace ildlm::core {
namespace {

#ifdef ILDLM_CORE_REAL
using Stored = float;
#else
using Stored = std::complex<float>;
#endif

constexpr Row sheared_rows = 3 * Shears<Stored>::window_rows;

/// Columns of 0 to 9 entries of any size, and a few that are longer than a window.
Shears<Stored> random_shears(bool rounds, std::vector<plain::Shear>& given) {
  std::mt19937 random(rounds ? 1 : 2);
  std::vector<Row> rows(sheared_rows);
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::shuffle(rows, random);
  Shears<Stored>::Builder builder(sheared_rows, rounds);
  for (int column = 0; column < 3000; ++column) {
    const Row count = column % 1000 == 500 ? Shears<Stored>::window_rows + column : column % 10;
    const Row* targets = &rows[1 + random() % (sheared_rows - count)];
    std::vector<Stored> factors;
    for (const plain::Number& x : plain::random_vector<Stored>(count, column)) {
      factors.push_back(plain::narrowed<Stored>(x * std::ldexp(1.0, -static_cast<int>(random() % 40))));
      given.push_back({targets[factors.size() - 1], targets[-1], factors.back()});
    }
    builder.add(targets[-1], targets, factors.data(), count);
  }
  return std::move(builder).finish();
}

TEST(Shears, KeepWhatTheyWereGivenToWithinTheirRounding) {
  std::array<Offset, 2> bytes{};
  for (const bool rounds : {false, true}) {
    std::vector<plain::Shear> given;
    const Shears<Stored> shears = random_shears(rounds, given);
    const std::vector<plain::Shear> kept = plain::listed(shears);
    ASSERT_EQ(kept.size(), given.size());
    EXPECT_EQ(shears.count(), std::ssize(given));
    for (std::size_t k = 0; k < kept.size(); ++k) {
      ASSERT_TRUE(kept[k].target == given[k].target && kept[k].source == given[k].source) << k;
      ASSERT_LE(std::abs(kept[k].factor - given[k].factor),
                rounds ? Shears<Stored>::rounding * std::abs(given[k].factor) : 0);
    }
    bytes[rounds ? 1 : 0] = shears.bytes();
  }
  EXPECT_LT(bytes[1], bytes[0]);
}

template <int Width>
void expect_plain_shears(const Shears<Stored>& shears, Symmetry symmetry) {
  const plain::Vector x = plain::random_vector<Stored>(sheared_rows, Width);
  std::vector<Stored> room(std::size_t{Width} * Shears<Stored>::window_rows);
  for (const bool backward : {false, true}) {
    std::vector<Stored> block(x.size() * Width, 1);
    for (std::size_t i = 0; i < x.size(); ++i) block[i * Width + Width / 3] = plain::narrowed<Stored>(x[i]);
    vectorized([&]<int Bytes>() {
      backward ? shears.apply_adjoint<Width, Bytes>(symmetry, block.data(), room.data())
               : shears.apply<Width, Bytes>(block.data(), room.data());
    });
    plain::Vector y(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = block[i * Width + Width / 3];
    const plain::Vector twin =
        backward ? plain::sheared_back(shears, symmetry, x) : plain::sheared(shears, x);
    EXPECT_LT(plain::distance(y, twin), 1e-5 * plain::norm(twin));
  }
}

TEST(Shears, EqualTheirPlainTwinsAcrossWindows) {
  for (const bool rounds : {false, true}) {
    std::vector<plain::Shear> given;
    const Shears<Stored> shears = random_shears(rounds, given);
    for_each_instruction_set([&] {
      expect_plain_shears<1>(shears, Symmetry::complex_symmetric);
      expect_plain_shears<8>(shears, Symmetry::hermitian);
    });
  }
}

}  // namespace
}  // namespace ildlm::core
