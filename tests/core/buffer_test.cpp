// Arrays keep their contents wherever they live: on the heap, in the page pool or in a mapping.
#include "base/buffer.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

#include "base/page_pool.hpp"

namespace ildlm::core {
namespace {

using Numbers = Buffer<std::int64_t>;

TEST(Buffer, KeepsItsContentsAsItGrowsAndShrinksThroughEveryHome) {
  Numbers numbers;
  for (std::int64_t k = 0; k < 3000000; ++k) numbers.push_back(k);
  for (const std::int64_t size : {2500000, 500000, 50000, 1000}) {
    numbers.resize(size);
    numbers.shrink_to_fit();
    for (std::int64_t k = 0; k < size; ++k) ASSERT_EQ(numbers[k], k);
  }
}

TEST(Buffer, ManyThatOverflowThePoolLeaveEachOtherAlone) {
  for (unsigned seed = 0; seed < 2; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> exponent(12, 21.5);
    std::vector<Numbers> arrays(40);
    for (int change = 0; change < 200; ++change) {
      const auto label = static_cast<std::int64_t>(random() % arrays.size());
      Numbers& numbers = arrays[label];
      ASSERT_EQ(std::count(numbers.begin(), numbers.end(), label + 1), numbers.size()) << change;
      if (random() % 4 == 0) numbers = {};
      const auto size = static_cast<std::int64_t>(std::exp2(exponent(random)));
      numbers.extend(size, label + 1);
      numbers.resize(size);
      if (random() % 2 == 0) numbers.shrink_to_fit();
      ASSERT_EQ(reinterpret_cast<std::uintptr_t>(numbers.data()) % 64, 0);
    }
  }
}

#ifdef __linux__
TEST(PagePool, ReusesPagesUntilAnArrayOutgrowsIt) {
  PagePool& pool = PagePool::shared();
  constexpr std::size_t bytes = PagePool::largest_piece;
  const auto mark_left_by_the_last_piece = [&pool] {
    char* piece = static_cast<char*>(pool.take(bytes));
    const char mark = std::exchange(piece[bytes / 2], 7);
    EXPECT_TRUE(pool.give_back(piece));
    return mark;
  };
  mark_left_by_the_last_piece();
  EXPECT_EQ(mark_left_by_the_last_piece(), 7);
  const Buffer<char> large(bytes + 1);
  EXPECT_FALSE(pool.holds(large.data()));
  EXPECT_EQ(mark_left_by_the_last_piece(), 0);
}
#endif

}  // namespace
}  // namespace ildlm::core
