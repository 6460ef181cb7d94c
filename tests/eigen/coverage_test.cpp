// The planning and joining of windows, on made-up spectra that an oracle searches.
#include "eigen/windows/coverage.hpp"

#include <gtest/gtest.h>

#include <random>

#include "eigen/policy.hpp"

namespace ildlm::eigen::test {
namespace {

/// Bands of unlike densities with gaps between them, and levels with few or very many copies.
std::vector<double> made_up_spectrum(std::mt19937& random, double unit) {
  const auto uniform = [&random] { return std::uniform_real_distribution(0.0, 1.0)(random); };
  std::vector<double> levels;
  for (int band = 1 + static_cast<int>(random() % 4); band > 0; --band) {
    const double low = 4 * uniform() - 2;
    const double length = std::pow(10.0, -3 * uniform() * uniform());
    const int copies = std::array{1, 1, 2, 24}[random() % 4];
    for (int k = 100 + static_cast<int>(random() % 900); k > 0; k -= copies)
      levels.insert(levels.end(), copies, unit * (low + length * std::sqrt(uniform())));
  }
  if (random() % 2 == 0)
    levels.insert(levels.end(), 50 + random() % 700, random() % 2 == 0 ? 0 : levels.back());
  std::ranges::sort(levels);
  return levels;
}

class Oracle {
 public:
  explicit Oracle(unsigned seed)
      : random_(seed),
        unit_(std::pow(10.0, 20.0 * (seed % 3) - 20)),
        levels_(made_up_spectrum(random_, unit_)),
        acceptance_({{}, {}, unit_, unit_, unit_, true}, 0, {}) {}

  [[nodiscard]] const std::vector<double>& levels() const { return levels_; }
  [[nodiscard]] const Acceptance& acceptance() const { return acceptance_; }
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] int windows() const { return windows_; }
  unsigned below(unsigned limit) { return random_() % limit; }
  double any_value() {
    return below(2) == 0 ? levels_[below(levels_.size())] + 1e-9 * unit_
                         : unit_ * std::uniform_real_distribution(-3.0, 3.0)(random_);
  }

  /// The values that the windows contribute, ascending.
  std::vector<double> sweep(Coverage& coverage, int groups) {
    std::vector<double> taken;
    while (!coverage.open_parts().empty() && windows_ < 1000) {
      std::vector<Request> windows = coverage.next_windows(100, groups);
      std::vector<std::vector<Measure>> results;
      for (Request& window : windows) {
        std::vector<Measure>& pairs = results.emplace_back(search(window));
        for (; const auto wider = coverage.widened(window, pairs); ++windows_)
          pairs = search(window = *wider);
      }
      for (std::size_t k = 0; k < windows.size(); ++k, ++windows_) {
        const Interval part = coverage.add(windows[k], results[k]).value_or(Interval{levels_[0], levels_[0]});
        if (part.low < levels_.front()) coverage.expect_nothing_beyond(-1);
        if (part.high > levels_.back()) coverage.expect_nothing_beyond(1);
        for (const Measure& pair : results[k]) {
          if (part.holds(pair.value)) taken.push_back(pair.value);
        }
      }
    }
    std::ranges::sort(taken);
    return taken;
  }

 private:
  /// Every search has errors of its own.
  std::vector<Measure> search(const Request& window) {
    std::vector<Measure> pairs;
    for (const double level : levels_) {
      const double value = level + unit_ * std::uniform_real_distribution(-1e-13, 1e-13)(random_);
      if (window.order.distance(value) <= window.radius)
        pairs.push_back(Measure::of_uniform(value, 1e-11 * unit_, unit_));
    }
    std::ranges::sort(pairs, {}, [&](const Measure& pair) { return window.order.distance(pair.value); });
    pairs.resize(std::min<std::size_t>(pairs.size(), window.wanted));
    return pairs;
  }

  std::mt19937 random_;
  double unit_;
  std::vector<double> levels_;
  Acceptance acceptance_;
  int windows_ = 0;
};

void expect_equal_levels(const std::vector<double>& taken, const std::vector<double>& truth, double unit) {
  ASSERT_EQ(taken.size(), truth.size());
  for (std::size_t k = 0; k < truth.size(); ++k) ASSERT_NEAR(taken[k], truth[k], 1e-12 * unit) << k;
}

TEST(Windows, TakeEveryLevelOfAnIntervalOnce) {
  for (unsigned seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Oracle oracle(seed);
    auto [low, high] = std::minmax({oracle.any_value(), oracle.any_value()});
    if (low == high || oracle.below(6) == 0) low = -HUGE_VAL;
    if (oracle.below(6) == 0) high = HUGE_VAL;
    std::vector<double> truth = oracle.levels();
    std::erase_if(truth, [interval = Interval{low, high}](double level) { return !interval.holds(level); });
    const int groups = 1 + static_cast<int>(oracle.below(3));
    Coverage coverage({{low, high}, oracle.below(2) * static_cast<double>(truth.size()) / (high - low)},
                      oracle.acceptance());
    expect_equal_levels(oracle.sweep(coverage, groups), truth, oracle.unit());
    EXPECT_LT(oracle.windows(), 25 * groups + std::ssize(truth) / 40);
  }
}

TEST(Windows, TakeTheNearestLevelsOnce) {
  for (unsigned seed = 200; seed < 350; ++seed) {
    SCOPED_TRACE(seed);
    Oracle oracle(seed);
    const Order order{std::array{Order::Kind::nearest, Order::Kind::nearest, Order::Kind::smallest,
                                 Order::Kind::largest}[seed % 4],
                      oracle.any_value()};
    const int wanted = 1 + static_cast<int>(oracle.below(oracle.levels().size()));
    const auto nearest = [&](std::vector<double> values) {
      for (double& value : values) value = order.distance(value);
      std::ranges::sort(values);
      values.resize(std::min<std::size_t>(values.size(), wanted));
      return values;
    };
    const int groups = 1 + static_cast<int>(oracle.below(3));
    Coverage coverage(order, wanted, oracle.acceptance());
    expect_equal_levels(nearest(oracle.sweep(coverage, groups)), nearest(oracle.levels()), oracle.unit());
    EXPECT_LT(oracle.windows(), 25 * groups + wanted / 40);
  }
}

TEST(Windows, RefuseAPairThatMayLieOnEitherSideOfASeam) {
  const Acceptance acceptance({}, 0, {});
  Coverage coverage({{0, 2}}, acceptance);
  const auto first =
      coverage.add({{Order::Kind::nearest, 0.5}, 100, 0.5}, {Measure::of_uniform(0.5, 1e-10, 1)});
  const double seam = first.value_or(Interval{}).high;
  ASSERT_GT(seam, 0.5);
  EXPECT_THROW(
      coverage.add({{Order::Kind::nearest, 1.5}, 100, 1}, {Measure::of_uniform(seam + 1e-4, 1e-3, 1)}),
      Breakdown);
}

}  // namespace
}  // namespace ildlm::eigen::test
