#include "observables/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace ildlm::observables {
namespace {

// The places in the result of state_means().
enum Place {
  pairs_at,
  participation_at,
  gap_ratios_at,
  gap_ratio_at,
  participation_entropy_at,
  entanglement_at,
  moments_at
};

// Of every `stride`-th number from `first` on that is not NaN; NaN if there is none.
double mean_of(const results::Reals& numbers, std::size_t first = 0, std::size_t stride = 1) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = first; i < numbers.size(); i += stride) {
    if (std::isnan(numbers[i])) continue;
    sum += numbers[i];
    ++count;
  }
  return sum / count;
}

}  // namespace

// Welford's update.
void PairedMeans::add(long double weight, long double x, long double y) {
  if (weight == 0) return;
  ++count_;
  weight_ += weight;
  x_ += (x - x_) * weight / weight_;
  y_ += (y - y_) * weight / weight_;

  const long double square = weight * weight;
  const long double dx = x - centre_x_;
  const long double dy = y - centre_y_;
  square_weight_ += square;
  centre_x_ += dx * square / square_weight_;
  centre_y_ += dy * square / square_weight_;
  xx_ += square * dx * (x - centre_x_);
  xy_ += square * dx * (y - centre_y_);
  yy_ += square * dy * (y - centre_y_);
}

// The weights are random too, so a mean is a ratio of two sums. To first order its variance is
// sum w^2 (x - mean)^2 / (sum w)^2, times n / (n - 1).
Estimate PairedMeans::estimate(long double value, long double by_x, long double by_y) const {
  if (count_ < 2) return {count_ > 0 ? static_cast<double>(value) : NAN, NAN};
  const long double offset = by_x * (centre_x_ - x_) + by_y * (centre_y_ - y_);
  const long double squares =
      by_x * by_x * xx_ + 2 * by_x * by_y * xy_ + by_y * by_y * yy_ + square_weight_ * offset * offset;
  return {static_cast<double>(value),
          static_cast<double>(std::sqrt(std::abs(squares) * count_ / (count_ - 1)) / weight_)};
}

bool is_same_ratio(double a, double b) {
  return std::abs(a - b) <= 1e-12 * a;
}

std::vector<std::size_t> boxes_to_compare(const std::vector<results::Point>& points) {
  const auto is_shared = [&](double ratio) {
    return std::ranges::all_of(points, [&](const results::Point& point) {
      return std::ranges::any_of(point.box_ratios, [&](double own) { return is_same_ratio(own, ratio); });
    });
  };
  // Single sites are no boxes for scaling, and at a shared ratio it is the smallest lattice that has them.
  const bool sizes_vary = points.front().size != points.back().size;
  const double single_site = sizes_vary && points[0].box_sizes[0] == 1 ? points[0].box_ratios[0] : 0;
  const auto badness = [&](double ratio) {
    const bool shared = is_shared(ratio);
    return std::tuple(ratio >= 1, !shared, shared && is_same_ratio(ratio, single_site),
                      std::abs(std::log(ratio / 0.1)));
  };
  std::vector<std::size_t> boxes;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const results::Reals& ratios = points[i].box_ratios;
    const bool is_like_last = i > 0 && ratios == points[i - 1].box_ratios;
    boxes.push_back(is_like_last ? boxes.back()
                                 : std::ranges::min_element(ratios, {}, badness) - ratios.begin());
  }
  return boxes;
}

PointStatistics::PointStatistics(const results::Point& point, std::size_t box, results::Reals exponents)
    : exponents_(std::move(exponents)),
      boxes_(point.box_ratios.size()),
      box_(box),
      log_ratio_(point.box_ratios[box] < 1 ? std::log(point.box_ratios[box]) : NAN),
      moments_(exponents_.size()) {}

results::Reals PointStatistics::state_means(const results::Sample& sample) const {
  const auto gap_ratios = std::ranges::count_if(sample.gap_ratio, [](double r) { return !std::isnan(r); });
  results::Reals means{static_cast<double>(sample.pairs),     mean_of(sample.participation_ratio),
                       static_cast<double>(gap_ratios),       mean_of(sample.gap_ratio),
                       mean_of(sample.participation_entropy), mean_of(sample.entanglement_entropy)};
  const std::size_t count = exponents_.size();
  for (std::size_t i = 0; i < count; ++i) {
    means.push_back(mean_of(sample.box_moment, box_ * count + i, boxes_ * count));
    means.push_back(mean_of(sample.box_log_moment, box_ * count + i, boxes_ * count));
  }
  return means;
}

void PointStatistics::add(const double* means) {
  ++finished_;
  pairs_.add(1, means[pairs_at]);
  participation_.add(means[pairs_at], means[participation_at]);
  participation_entropy_.add(means[pairs_at], means[participation_entropy_at]);
  entanglement_.add(means[pairs_at], means[entanglement_at]);
  gaps_.add(means[gap_ratios_at], means[gap_ratio_at]);
  for (std::size_t i = 0; i < moments_.size(); ++i)
    moments_[i].add(means[pairs_at], means[moments_at + 2 * i], means[moments_at + 2 * i + 1]);
}

// alpha = <S> / (<R> ln lambda) and tau = ln <R> / ln lambda.
Estimate PointStatistics::combine(std::size_t exponent, double a, double t) const {
  const PairedMeans& means = moments_[exponent];
  const long double r = means.x();
  const long double s = means.y();
  const long double scale = 1 / (r * log_ratio_);
  return means.estimate((a * s / r + t * std::log(r)) / log_ratio_, (t - a * s / r) * scale, a * scale);
}

}  // namespace ildlm::observables
