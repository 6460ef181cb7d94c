#include "observables/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace ildlm::observables {
namespace {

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
void PairedMeans::add(long double x, long double y) {
  const long double dx = x - x_;
  const long double dy = y - y_;
  ++count_;
  x_ += dx / count_;
  y_ += dy / count_;
  xx_ += dx * (x - x_);
  xy_ += dx * (y - y_);
  yy_ += dy * (y - y_);
}

Estimate PairedMeans::estimate(long double value, long double by_x, long double by_y) const {
  const long double squares = by_x * by_x * xx_ + 2 * by_x * by_y * xy_ + by_y * by_y * yy_;
  return {count_ > 0 ? static_cast<double>(value) : NAN,
          count_ > 1 ? static_cast<double>(std::sqrt(std::abs(squares) / (count_ * (count_ - 1)))) : NAN};
}

PointStatistics::PointStatistics(const results::Point& point, results::Reals exponents)
    : exponents_(std::move(exponents)), boxes_(point.box_ratios.size()), moments_(exponents_.size()) {
  const auto distance = [](double ratio) { return ratio < 1 ? std::abs(std::log(ratio / 0.1)) : INFINITY; };
  for (std::size_t i = 0; i < boxes_; ++i) {
    if (distance(point.box_ratios[i]) < distance(point.box_ratios[box_])) box_ = i;
  }
  log_ratio_ = point.box_ratios[box_] < 1 ? std::log(point.box_ratios[box_]) : NAN;
}

results::Reals PointStatistics::state_means(const results::Sample& sample) const {
  results::Reals means{mean_of(sample.participation_ratio), mean_of(sample.gap_ratio)};
  const std::size_t count = exponents_.size();
  for (std::size_t i = 0; i < count; ++i) {
    means.push_back(mean_of(sample.box_moment, box_ * count + i, boxes_ * count));
    means.push_back(mean_of(sample.box_log_moment, box_ * count + i, boxes_ * count));
  }
  return means;
}

void PointStatistics::add(const double* means) {
  ++finished_;
  participation_.add(means[0], 0);
  if (!std::isnan(means[1])) gaps_.add(means[1], 0);
  for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(means[2 + 2 * i], means[3 + 2 * i]);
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
