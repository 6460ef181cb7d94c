// Averages over all states of a point's samples, in constant memory. A sample's states are averaged first:
// they share one potential, so only samples are independent. Its weight is their number.
#pragma once

#include "results/layout.hpp"

namespace ildlm::observables {

struct Estimate {
  double value;  // NaN without samples
  double error;  // one standard error; NaN with fewer than two
};

// The weighted means of two numbers that each sample has.
class PairedMeans {
 public:
  // A sample of weight 0 is left out, whatever its numbers.
  void add(long double weight, long double x, long double y = 0);
  [[nodiscard]] long double x() const { return x_; }
  [[nodiscard]] long double y() const { return y_; }
  // For a function of the two means, given its value and its derivatives there.
  [[nodiscard]] Estimate estimate(long double value, long double by_x, long double by_y) const;
  [[nodiscard]] Estimate mean_of_x() const { return estimate(x_, 1, 0); }

 private:
  // The wider exponent holds the squares of the moments at negative q.
  long double count_ = 0, weight_ = 0, x_ = 0, y_ = 0;
  // The errors need the squared weights: their sum, the means under them, and the products about those means.
  long double square_weight_ = 0, centre_x_ = 0, centre_y_ = 0, xx_ = 0, xy_ = 0, yy_ = 0;
};

// For each point the index of a box whose ratio is near 0.1. Exponents of different sizes can be compared
// only at one ratio, so it is the same for all points if they share any.
std::vector<std::size_t> boxes_to_compare(const std::vector<results::Point>& points);

bool is_same_ratio(double a, double b);

class PointStatistics {
 public:
  PointStatistics(const results::Point& point, std::size_t box, results::Reals exponents);

  // A finished sample's observables, averaged over its states, with their weights, as add() takes them.
  [[nodiscard]] results::Reals state_means(const results::Sample& sample) const;
  void add(const double* means);
  void add_failure(std::uint64_t seed) { failed_seeds_.push_back(seed); }

  [[nodiscard]] std::int64_t finished() const { return finished_; }
  [[nodiscard]] const std::vector<std::uint64_t>& failed_seeds() const { return failed_seeds_; }
  [[nodiscard]] Estimate pairs() const { return pairs_.mean_of_x(); }
  [[nodiscard]] Estimate participation_ratio() const { return participation_.mean_of_x(); }
  [[nodiscard]] Estimate gap_ratio() const { return gaps_.mean_of_x(); }
  [[nodiscard]] Estimate participation_entropy() const { return participation_entropy_.mean_of_x(); }
  [[nodiscard]] Estimate entanglement_entropy() const { return entanglement_.mean_of_x(); }

  // Of the ensemble average, for the exponent of this index, at that box.
  [[nodiscard]] std::size_t box() const { return box_; }
  [[nodiscard]] Estimate tau(std::size_t exponent) const { return combine(exponent, 0, 1); }
  [[nodiscard]] Estimate alpha(std::size_t exponent) const { return combine(exponent, 1, 0); }
  [[nodiscard]] Estimate f(std::size_t exponent) const { return combine(exponent, exponents_[exponent], -1); }

 private:
  // Of `a` alpha + `t` tau.
  [[nodiscard]] Estimate combine(std::size_t exponent, double a, double t) const;

  results::Reals exponents_;
  std::size_t boxes_;
  std::size_t box_;
  double log_ratio_;
  std::int64_t finished_ = 0;
  std::vector<std::uint64_t> failed_seeds_;
  PairedMeans pairs_;
  PairedMeans participation_;
  PairedMeans gaps_;
  PairedMeans participation_entropy_;
  PairedMeans entanglement_;
  std::vector<PairedMeans> moments_;
};

}  // namespace ildlm::observables
