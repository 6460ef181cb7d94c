#include "eigen/subspace/chebyshev.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {

template <class T>
Chebyshev<T>::Chebyshev(RoughPencil<T>& pencil, const RoughSpace<T>& space)
    : pencil_(pencil),
      space_(space),
      direction_(pencil.new_rough_block()),
      change_(pencil.new_rough_block()),
      probes_(pencil.new_rough_block()) {
  const Reals gains = pencil.precondition_random(probes_.data());
  // The first pass leaves rounding errors of the dominant eigenvectors.
  for (int pass = 0; pass < 2; ++pass) project_out(probes_, space.vectors.blocks());
  const Reals left = roots_of(sums(pencil.ranks(), probes_, [x = probes_.data()](std::int64_t e, int) {
    return static_cast<double>(core::squared(x[e]));
  }));
  for (int v = 0; v < width; ++v) magnification_ = std::max(magnification_, gains[v] * left[v]);
}

/// The factor by which a step shrinks the error, if K is exact.
template <class T>
double Chebyshev<T>::rate(double value) const {
  const double spread = std::min(space_.spread(value), policy::largest_spread);
  return spread / (1 + std::sqrt(1 - spread * spread));
}

/// A part along X does no harm, since the next projection of the pencil removes it, unless it grows. It does
/// so only for the vectors that are nearer the centre than θ. With `keeps_out` there is none at all.
template <class T>
void Chebyshev<T>::start(const Reals& values, bool keeps_out) {
  values_ = values;
  steps_ = 0;
  double farthest = 0;
  for (const double value : values) farthest = std::max(farthest, space_.spread(value));
  projected_blocks_ = 1;
  for (int k = 0; k < space_.vectors.size(); ++k) {
    if (keeps_out || space_.spread(space_.values[k]) < policy::projected_share * farthest)
      projected_blocks_ = k / width + 1;
  }
}

template <class T>
void Chebyshev<T>::project_out(RoughBlock<T>& x, int blocks) {
  SmallMatrix<T> products = space_.vectors.project(blocks - 1, pencil_.mass_times(x.data()));
  pencil_.ranks().sum(products.data(), products.size());
  space_.vectors.subtract(products, x);
}

/// Returns the lengths of the preconditioned residuals, which are about those of the errors before the step.
template <class T>
Reals Chebyshev<T>::step(Block<T>& x) {
  pencil_.precondition_residuals(x, values_, direction_.data());
  project_out(direction_, projected_blocks_);
  Scalars<float> of_direction;
  Scalars<float> of_change;
  for (int v = 0; v < width; ++v) {
    const double square = std::norm(std::min(space_.spread(values_[v]), policy::largest_spread));
    weights_[v] = steps_ == 0 ? 1 : 1 / (1 - square * (steps_ == 1 ? 0.5 : weights_[v] / 4));
    of_direction[v] = static_cast<float>(-weights_[v]);
    of_change[v] = static_cast<float>(weights_[v] - 1);
  }
  const core::FlushSubnormals flush;
  const auto* before = steps_++ == 0 ? direction_.data() : change_.data();
  Reals lengths =
      roots_of(sums(pencil_.ranks(), x,
                    [=, x = x.data(), z = direction_.data(), change = change_.data()](std::int64_t e, int v) {
                      const auto sum = of_change[v] * before[e] + of_direction[v] * z[e];
                      change[e] = sum;
                      x[e] += static_cast<T>(sum);
                      return core::squared(static_cast<T>(z[e]));
                    }));
  pencil_.ranks().broadcast(&lengths);
  return lengths;
}

/// Where K misplaces a level, its part grows though it lies beyond θ. Left to grow, it would wipe out the
/// vector.
template <class T>
void Chebyshev<T>::correct(Block<T>& x, const Reals& values, const Reals& gains) {
  for (const bool keeps_out : {false, true}) {
    start(values, keeps_out);
    if (converges(x, gains)) return;
  }
  throw Breakdown("the preconditioner is too weak for the subspace method");
}

/// Only the first two steps show the error of K. After them the parts along X hide the progress.
template <class T>
bool Chebyshev<T>::converges(Block<T>& x, const Reals& gains) {
  const Reals first = step(x);
  const Reals second = step(x);
  double steps = 0;
  for (int v = 0; v < width; ++v) {
    const double likely = std::max(std::hypot(rate(values_[v]), defect_), second[v] / first[v]);
    steps = std::max(steps, std::log(gains[v]) / std::log(std::min(likely, policy::slowest_rate)));
  }
  const double limit = policy::most_growth_of_corrections * std::ranges::max(first);
  for (Reals last = second; std::ranges::max(last) <= limit; last = step(x)) {
    if (!(steps_ < steps)) return true;
  }
  return false;
}

/// A correction t moves a value by rᴴt, to second order.
template <class T>
Reals Chebyshev<T>::doubts(Block<T>& x, const Reals& values) {
  start(values, true);
  pencil_.precondition_residuals(x, values, direction_.data());
  project_out(direction_, projected_blocks_);
  Block<T>& residuals = pencil_.room();
  pencil_.precise().multiply_shifted(x, residuals, values);
  return sums(pencil_.ranks(), x, [r = residuals.data(), t = direction_.data()](std::int64_t e, int) {
    return core::magnitude(r[e]) * core::magnitude(static_cast<T>(t[e]));
  });
}

template <class T>
bool Chebyshev<T>::finds_nothing_within(double radius, Block<T>& x) {
  convert(probes_.data(), ones, x.data(), pencil_.rows());
  probes_ = {};
  Reals ends;
  for (int v = 0; v < width; ++v) ends[v] = v % 2 == 0 ? radius : -radius;
  start(ends, true);
  const Reals first = inverses_of(norms(pencil_.ranks(), x));
  std::vector<double> history{1};
  for (;;) {
    step(x);
    const Reals now = norms(pencil_.ranks(), x);
    double left = 0;
    for (int v = 0; v < width; ++v)
      left = std::isfinite(now[v]) ? std::max(left, now[v] * first[v]) : INFINITY;
    pencil_.ranks().broadcast(&left);
    if (left <= policy::vanished_probe) {
      const double ideal = std::max(rate(radius), rate(-radius));
      defect_ = std::sqrt(std::max(std::norm(left / history.back()) - ideal * ideal, 0.0));
      return true;
    }
    history.push_back(left);
    if (steps_ >= policy::steps_to_halve_a_probe &&
        !(2 * left < history[steps_ - policy::steps_to_halve_a_probe]))
      return false;
  }
}

#define ILDLM_INSTANTIATE(T) template class Chebyshev<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
