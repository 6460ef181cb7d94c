#include "eps_cwi/tridiagonal.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace ildlm::cwi {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

}  // namespace

void Tridiagonal::append(double alpha, double beta) {
  norm_ = std::max(norm_, (beta_.empty() ? 0 : beta_.back()) + std::abs(alpha) + beta);
  alpha_.push_back(alpha);
  beta_.push_back(beta);
}

double Tridiagonal::nonzero(double pivot) const {
  const double tiny = epsilon * epsilon * norm_ + std::numeric_limits<double>::min();
  return std::abs(pivot) < tiny ? tiny : pivot;
}

std::size_t Tridiagonal::count_below(double shift, std::size_t skipped) const {
  std::size_t negative = 0;
  double update = 0;
  for (std::size_t i = skipped; i < size(); ++i) {
    const double pivot = nonzero(alpha_[i] - shift - update);
    negative += pivot < 0 ? 1 : 0;
    update = beta_[i] * beta_[i] / pivot;
  }
  return negative;
}

double Tridiagonal::eigenvalue(std::size_t index) const {
  double low = -norm_;
  double high = norm_;
  while (high - low > epsilon * norm_) {
    const double middle = (low + high) / 2;
    (count_below(middle) > index ? high : low) = middle;
  }
  return (low + high) / 2;
}

// With pivots d from the top and e from the bottom, (T - shift I) s = gamma_r e_r has the solution s_r = 1,
// s_i = -beta_i s_{i+1} / d_i above r and s_{i+1} = -beta_i s_i / e_{i+1} below, where
// gamma_r = d_r - beta_r^2 / e_{r+1}. The smallest |gamma_r| marks the largest entry of the eigenvector.
Tridiagonal::RitzVector Tridiagonal::ritz_vector(double shift, std::size_t rows) const {
  std::vector<double> d(rows);
  std::vector<double> e(rows);
  double update = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    d[i] = nonzero(alpha_[i] - shift - update);
    update = beta_[i] * beta_[i] / d[i];
  }
  std::size_t twist = rows - 1;
  double gamma = std::numeric_limits<double>::infinity();
  for (std::size_t i = rows; i-- > 0;) {
    update = i + 1 < rows ? beta_[i] * beta_[i] / e[i + 1] : 0;
    e[i] = nonzero(alpha_[i] - shift - update);
    if (std::abs(d[i] - update) <= std::abs(gamma)) {
      gamma = d[i] - update;
      twist = i;
    }
  }

  std::vector<double> s(rows);
  s[twist] = 1;
  for (std::size_t i = twist; i-- > 0;) s[i] = -beta_[i] * s[i + 1] / d[i];
  for (std::size_t i = twist + 1; i < rows; ++i) s[i] = -beta_[i - 1] * s[i - 1] / e[i];
  const double length = std::sqrt(std::inner_product(s.begin(), s.end(), s.begin(), 0.0));
  for (double& entry : s) entry /= length;
  const double residual = std::hypot(gamma / length, beta_[rows - 1] * s.back());
  return {shift + gamma / (length * length), residual, std::move(s)};
}

}  // namespace ildlm::cwi
