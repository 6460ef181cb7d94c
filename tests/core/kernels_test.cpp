// The factorization's short kernels against plain loops, with each instruction set that this processor has.
#include <gtest/gtest.h>

#include <limits>
#include <map>
#include <random>
#include <vector>

#include "core/instruction_sets.hpp"
#include "pc_ilupack_sym/core/inboxes.hpp"
#include "pc_ilupack_sym/core/panel.hpp"

namespace ildlm::core {
namespace {

/// Small whole numbers, so that sums are exact in any order. A quarter of the rows are negative.
struct RandomColumn {
  RandomColumn(Row count, Row row_count, std::mt19937& random) {
    for (Row k = 0; k < count; ++k) {
      const auto row = static_cast<Row>(random() % row_count);
      rows.push_back(random() % 4 == 0 ? ~row : row);
      values.push_back(static_cast<float>(random() % 9) - 4);
    }
  }
  std::vector<Row> rows;
  std::vector<float> values;
};

template <class T>
void expect_plain_selection(Row count) {
  std::mt19937 random(count);
  const RandomColumn column(count, 1000, random);
  std::vector<T> given(column.values.begin(), column.values.end());
  if constexpr (is_complex<T>) {
    for (T& value : given) value.imag(static_cast<float>(random() % 5) - 2);
  }
  if (count % 3 == 1) given.back() = std::numeric_limits<float>::quiet_NaN();
  std::vector<Row> rows(count + 16);
  std::vector<T> values(count + 16);
  Row kept = 0;
  vectorized([&]<int Bytes>() {
    kept = select_large<Bytes>(column.rows.data(), given.data(), count, 2.0F, rows.data(), values.data());
  });
  Row expected = 0;
  using Bytes = std::array<std::byte, sizeof(T)>;
  for (Row k = 0; k < count; ++k) {
    if (column.rows[k] < 0 || std::abs(given[k]) <= 2) continue;
    ASSERT_EQ(rows[expected], column.rows[k]);
    ASSERT_EQ(std::bit_cast<Bytes>(values[expected++]), std::bit_cast<Bytes>(given[k]));
  }
  EXPECT_EQ(kept, expected);
}

TEST(SelectLarge, KeepsTheLiveEntriesAboveTheThresholdAndNaNs) {
  for_each_instruction_set([] {
    for (Row count = 0; count < 70; ++count) {
      expect_plain_selection<float>(count);
      expect_plain_selection<std::complex<float>>(count);
    }
  });
}

TEST(Inboxes, GiveEachColumnWhatWasPostedSinceItWasLastTaken) {
  constexpr Row columns = 20;
  std::mt19937 random(1);
  Inboxes<float> inboxes(columns);
  std::vector<std::map<Row, float>> expected(columns);
  for (Row row = 0; row < 20000; ++row) {
    const auto column = static_cast<Row>(random() % columns);
    inboxes.post(column, row, expected[column][row] = static_cast<float>(random() % 100));
    if (random() % 16 != 0) continue;
    std::map<Row, float> taken;
    inboxes.take(column, [&taken](Row i, float x) { EXPECT_TRUE(taken.emplace(i, x).second); });
    ASSERT_EQ(taken, std::exchange(expected[column], {}));
  }
  EXPECT_LT(inboxes.bytes(), 20000) << "what was taken must make room";
}

TEST(CountBelow, IsALowerBound) {
  std::vector<Row> rows;
  for (Row count = 0; count < 40; rows.push_back(2 * count++)) {
    for (Row row = -1; row <= 2 * count; ++row) {
      ASSERT_EQ(count_below(rows.data(), count, row), std::ranges::lower_bound(rows, row) - rows.begin());
    }
  }
}

void expect_plain_sums(Panel<float>& panel, Row size, int terms) {
  constexpr float negligible = 1;
  constexpr float threshold = 6;
  std::mt19937 random(terms);
  std::vector<std::array<float, panel_width>> sums(size);
  for (int term = 0; term < terms; ++term) {
    const RandomColumn column(static_cast<Row>(random() % 200), size, random);
    const RandomColumn multipliers(panel_width, 1, random);
    vectorized([&]<int Bytes>() {
      const auto count = static_cast<Row>(column.rows.size());
      std::ranges::copy(multipliers.values, panel.begin_term<Bytes>(count));
      panel.add_term<Bytes>(column.rows.data(), column.values.data(), count, negligible);
    });
    for (std::size_t k = 0; k < column.rows.size(); ++k) {
      if (column.rows[k] < 0 || std::abs(column.values[k]) <= negligible) continue;
      for (int lane = 0; lane < panel_width; ++lane)
        sums[column.rows[k]][lane] += column.values[k] * multipliers.values[lane];
    }
  }
  const Row begin = terms;
  const Row end = begin + 20;
  vectorized([&]<int Bytes>() { panel.gather<Bytes>(begin, end, threshold); });
  Row place = 0;
  for (Row row = 0; row < size; ++row) {
    const bool is_large = std::ranges::any_of(sums[row], [](float x) { return std::abs(x) > threshold; });
    if (!is_large && (row < begin || row >= end)) continue;
    ASSERT_EQ(panel.rows()[place], row);
    for (int lane = 0; lane < panel_width; ++lane) ASSERT_EQ(panel.column(lane)[place], sums[row][lane]);
    ++place;
  }
  EXPECT_EQ(panel.height(), place);
}

TEST(Panel, EqualsADenseSumEachTimeItIsUsed) {
  for_each_instruction_set([] {
    constexpr Row size = 3000;
    Panel<float> panel(0, size);
    for (const int terms : {0, 1, 32, 33, 100, 2}) expect_plain_sums(panel, size, terms);
  });
}

}  // namespace
}  // namespace ildlm::core
