#include "observables/observables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/simd.hpp"

namespace ildlm::observables {
namespace {

// Sums each line of `side` values, `inner` apart, over windows of `width` that wrap round and start at every
// multiple of gcd(width, side). A window is the end of one block of `width` plus the start of the next, so
// the work is linear and nothing is subtracted, which would wipe out the small sums that negative q weigh.
Reals sum_windows(const Reals& values, std::size_t inner, std::size_t side, std::size_t width) {
  const std::size_t step = std::gcd(width, side);
  const std::size_t windows = side / step;
  const std::size_t lines = values.size() / side;
  Reals sums(lines * windows);
  if (step == width) {  // the windows neither overlap nor wrap
    for (std::size_t window = 0; window * inner < sums.size(); ++window) {
      for (std::size_t i = window * width; i < (window + 1) * width; ++i) {
        for (std::size_t k = 0; k < inner; ++k) sums[window * inner + k] += values[i * inner + k];
      }
    }
    return sums;
  }
  Reals block_end(width + 1);
  for (std::size_t line = 0; line < lines; ++line) {
    const double* const in = &values[line / inner * inner * side + line % inner];
    double* const out = &sums[line / inner * inner * windows + line % inner];
    const auto at = [&](std::size_t site) { return in[(site < side ? site : site - side) * inner]; };
    for (std::size_t block = 0; block < side; block += width) {
      for (std::size_t i = width; i-- > 0;) block_end[i] = at(block + i) + block_end[i + 1];
      double next_start = 0;
      for (std::size_t i = 0; i < width && block + i < side; ++i) {
        if (i % step == 0) out[(block + i) / step * inner] = block_end[i] + next_start;
        next_start += at(block + width + i);
      }
    }
  }
  return sums;
}

// The sums of mu^q and of mu^q ln mu. exp() would take most of the time, so where q is a small multiple of
// 1/4, as all the default ones are, the power comes from multiplying with the fourth root again and again.
class MomentSums {
 public:
  explicit MomentSums(const Reals& exponents)
      : exponents_(exponents), order_(exponents.size()), partial_(exponents.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::size_t i) { return std::abs(exponents[i]); });
  }

  void add(const Reals& boxes) {
    for (auto next = boxes.begin(); next != boxes.end();) {
      Batch mu{};
      Batch is_box{};
      mu.fill(1);
      for (std::size_t count = 0; count < mu.size() && next != boxes.end(); ++next) {
        if (*next == 0) continue;
        mu[count] = *next;
        is_box[count++] = 1;
      }
      add_batch(mu, is_box);
    }
  }

  void append_to(OfState& state, double divisor) const {
    for (const Partial& sum : partial_) {
      state.box_moments.push_back(std::reduce(sum.plain.begin(), sum.plain.end()) / divisor);
      state.box_log_moments.push_back(std::reduce(sum.weighted.begin(), sum.weighted.end()) / divisor);
    }
  }

 private:
  using Batch = std::array<double, 64>;

  static constexpr std::size_t lanes = 8;
  struct Partial {
    std::array<double, lanes> plain{};
    std::array<double, lanes> weighted{};
  };

  struct Ladder {
    Batch factor;
    Batch power;
    int rung = 0;
  };

  void add_batch(const Batch& mu, const Batch& is_box) {
    constexpr double most_rungs = 32;  // each adds a rounding error
    Batch logarithm{};
    Ladder up{{}, is_box};
    Ladder down{{}, is_box};
    for (std::size_t k = 0; k < mu.size(); ++k) logarithm[k] = std::log(mu[k]);
    for (std::size_t k = 0; k < mu.size(); ++k) {
      up.factor[k] = std::sqrt(std::sqrt(mu[k]));
      down.factor[k] = 1 / up.factor[k];
    }
    for (const std::size_t i : order_) {
      const double rungs = 4 * std::abs(exponents_[i]);
      if (rungs == std::floor(rungs) && rungs <= most_rungs) {
        Ladder& ladder = exponents_[i] < 0 ? down : up;
        for (; ladder.rung < rungs; ++ladder.rung) {
          for (std::size_t k = 0; k < mu.size(); ++k) ladder.power[k] *= ladder.factor[k];
        }
        add_powers(i, ladder.power, logarithm);
      } else {
        Batch power{};
        for (std::size_t k = 0; k < mu.size(); ++k)
          power[k] = is_box[k] * std::exp(exponents_[i] * logarithm[k]);
        add_powers(i, power, logarithm);
      }
    }
  }

  // Separate partial sums fill the vector registers, and do not wait for each other.
  void add_powers(std::size_t exponent, const Batch& power, const Batch& logarithm) {
    Partial sum = partial_[exponent];
    for (std::size_t first = 0; first < power.size(); first += lanes) {
#pragma omp simd
      for (std::size_t k = 0; k < lanes; ++k) {
        sum.plain[k] += power[first + k];
        sum.weighted[k] += power[first + k] * logarithm[first + k];
      }
    }
    partial_[exponent] = sum;
  }

  const Reals& exponents_;
  std::vector<std::size_t> order_;  // by ascending |q|
  std::vector<Partial> partial_;
};

void add_box_moments(const Reals& density, const Integers& sides, std::int64_t box_size,
                     const Reals& exponents, OfState& state) {
  Reals summed;
  const Reals* boxes = &density;
  std::size_t inner = 1;
  double covers = 1;  // the boxes that hold any one site
  for (const std::int64_t side : sides) {
    const std::int64_t width = std::min(box_size, side);
    const std::int64_t step = std::gcd(width, side);
    if (width > 1) {
      summed = sum_windows(*boxes, inner, side, width);
      boxes = &summed;
    }
    inner *= side / step;
    covers *= static_cast<double>(width) / static_cast<double>(step);
  }
  MomentSums sums(exponents);
  core::vectorized([&]<int>() { sums.add(*boxes); });
  sums.append_to(state, covers);
}

// The ends of a list may cut a pair in two. The pairs are those that make the widest of them narrowest.
std::vector<std::size_t> first_of_each_pair(const std::vector<std::pair<double, double>>& levels) {
  std::array<double, 2> widest{};
  for (std::size_t i = 0; i + 1 < levels.size(); ++i)
    widest[i % 2] = std::max(widest[i % 2], levels[i + 1].first - levels[i].first);
  const std::size_t cut = widest[1] < widest[0] ? 1 : 0;
  std::vector<std::size_t> places(cut, 0);
  for (std::size_t i = cut; i < levels.size(); i += 2) places.push_back(i);
  return places;
}

}  // namespace

OfState measure_state(Reals density, const results::Point& point, const Reals& exponents) {
  if (point.spin_states > 1) density = sum_windows(density, 1, point.spin_states, point.spin_states);
  const double squares = std::inner_product(density.begin(), density.end(), density.begin(), 0.0);
  OfState state{1 / (static_cast<double>(density.size()) * squares)};
  if (point.orbitals > 1) density = sum_windows(density, 1, point.orbitals, point.orbitals);
  for (const std::int64_t size : point.box_sizes)
    add_box_moments(density, point.sides, size, exponents, state);
  return state;
}

Integers default_box_sizes(const Integers& sides) {
  constexpr std::size_t enough = 4;
  if (sides.size() == 1) return {1};  // without a geometry only single sites are boxes
  std::int64_t shortest = *std::max_element(sides.begin(), sides.end());
  for (const std::int64_t side : sides) shortest = side > 1 ? std::min(shortest, side) : shortest;
  Integers sizes{1};
  for (std::int64_t size = 2; 2 * size <= shortest; ++size) {
    if (shortest % size == 0) sizes.push_back(size);
  }
  if (sizes.size() >= enough) return sizes;
  for (const std::int64_t size : {2, 4, 8, 16, 32}) {
    if (2 * size <= shortest && shortest % size != 0) sizes.push_back(size);
  }
  std::sort(sizes.begin(), sizes.end());
  return sizes;
}

double box_ratio(const Integers& sides, std::int64_t box_size) {
  Reals shares;
  for (const std::int64_t side : sides) {
    if (side > 1) shares.push_back(static_cast<double>(std::min(box_size, side)) / static_cast<double>(side));
  }
  if (shares.empty()) return 1;
  if (std::count(shares.begin(), shares.end(), shares[0]) == std::ssize(shares)) return shares[0];
  return std::pow(std::accumulate(shares.begin(), shares.end(), 1.0, std::multiplies()),
                  1 / static_cast<double>(shares.size()));
}

Reals gap_ratios(const Reals& eigenvalues, const Reals& residuals, double rounding, bool has_kramers_pairs) {
  std::vector<std::pair<double, double>> levels;
  for (std::size_t i = 0; i < eigenvalues.size(); ++i) levels.emplace_back(eigenvalues[i], residuals[i]);
  std::sort(levels.begin(), levels.end());
  std::vector<std::size_t> counted(levels.size());
  std::iota(counted.begin(), counted.end(), 0);
  if (has_kramers_pairs) counted = first_of_each_pair(levels);
  const auto gap_above = [&](std::size_t k) {
    const auto [low, low_residual] = levels[counted[k]];
    const auto [high, high_residual] = levels[counted[k + 1]];
    return high - low > low_residual + high_residual + rounding ? high - low : 0;
  };
  Reals ratios(levels.size(), NAN);
  for (std::size_t k = 1; k + 1 < counted.size(); ++k) {
    const auto [smaller, larger] = std::minmax({gap_above(k - 1), gap_above(k)});
    if (larger > 0) ratios[counted[k]] = smaller / larger;
  }
  return ratios;
}

}  // namespace ildlm::observables
