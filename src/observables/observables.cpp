#include "observables/observables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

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

}  // namespace

double participation_ratio(const Reals& density) {
  return 1 / (static_cast<double>(density.size()) *
              std::inner_product(density.begin(), density.end(), density.begin(), 0.0));
}

void add_box_moments(const Reals& density, const Integers& sides, std::int64_t box_size,
                     const Reals& exponents, Reals& moments, Reals& log_moments) {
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
  Reals plain(exponents.size());
  Reals weighted(exponents.size());
  for (const double mu : *boxes) {
    if (mu == 0) continue;
    const double logarithm = std::log(mu);
    for (std::size_t i = 0; i < exponents.size(); ++i) {
      const double power = std::exp(exponents[i] * logarithm);
      plain[i] += power;
      weighted[i] += power * logarithm;
    }
  }
  for (const double sum : plain) moments.push_back(sum / covers);
  for (const double sum : weighted) log_moments.push_back(sum / covers);
}

Integers default_box_sizes(const Integers& sides) {
  constexpr std::size_t enough = 4;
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

Reals gap_ratios(const Reals& eigenvalues, const Reals& residuals, double rounding) {
  std::vector<std::pair<double, double>> levels;
  for (std::size_t i = 0; i < eigenvalues.size(); ++i) levels.emplace_back(eigenvalues[i], residuals[i]);
  std::sort(levels.begin(), levels.end());
  const auto gap_above = [&](std::size_t i) {
    const double gap = levels[i + 1].first - levels[i].first;
    return gap > levels[i].second + levels[i + 1].second + rounding ? gap : 0;
  };
  Reals ratios;
  for (std::size_t i = 0; i + 2 < levels.size(); ++i) {
    const auto [smaller, larger] = std::minmax({gap_above(i), gap_above(i + 1)});
    ratios.push_back(larger > 0 ? smaller / larger : NAN);
  }
  return ratios;
}

}  // namespace ildlm::observables
