#include "eigen/block_sqmr.hpp"

#include <algorithm>

namespace ildlm::eigen {
namespace {

/// A vector whose recurrence breaks down just stops moving.
template <class T>
T ratio_or_zero(T numerator, T denominator) {
  const T ratio = numerator / denominator;
  return std::isfinite(std::abs(ratio)) ? ratio : 0;
}

}  // namespace

template <class T>
bool BlockSqmr<T>::solve(Block<T>& r, double tolerance, int most_steps) const {
  const Ranks& ranks = pencil.ranks();
  Block<T> solution;
  Block<T> update;
  Block<T> direction;
  Block<T> image;
  ranks.together([&] {
    for (Block<T>* block : {&solution, &update, &direction, &image}) block->assign(r.size(), 0);
  });
  const Reals initial = norms(ranks, r);
  Reals quasi_residual = initial;
  Reals tangent{};
  Scalars<T> rho{};
  bool solved = false;
  for (int step = 0; step < most_steps && !solved; ++step) {
    std::copy(r.begin(), r.end(), image.begin());
    precondition(image);
    const Scalars<T> next_rho = dots(ranks, r, image);
    Scalars<T> factor;
    std::ranges::transform(next_rho, rho, factor.begin(), ratio_or_zero<T>);
    rho = next_rho;
    add_scaled(image, factor, direction);
    std::swap(image, direction);

    multiply(direction, image);
    Scalars<T> alpha;
    std::ranges::transform(rho, dots(ranks, direction, image), alpha.begin(), ratio_or_zero<T>);
    std::ranges::transform(alpha, factor.begin(), std::negate<>());
    add_scaled(r, factor, image);

    const Reals residual = norms(ranks, r);
    solved = true;
    for (int v = 0; v < width; ++v) {
      const double previous = std::exchange(tangent[v], ratio_or_zero(residual[v], quasi_residual[v]));
      const double cosine_squared = 1 / (1 + tangent[v] * tangent[v]);
      quasi_residual[v] *= tangent[v] * std::sqrt(cosine_squared);
      factor[v] = cosine_squared * previous * previous;
      alpha[v] *= cosine_squared;
      solved = solved && quasi_residual[v] <= tolerance * initial[v];
    }
    for_each_entry(r, [factor, alpha, d = update.data(), q = direction.data(), x = solution.data()](
                          std::int64_t e, int v) {
      d[e] = factor[v] * d[e] + alpha[v] * q[e];
      x[e] += d[e];
    });
  }
  // Steps far past the rounding level, or on a singular system, can overflow. Such a vector becomes zero.
  for_each_entry(r, [size = norms(ranks, solution), x = solution.data(), t = r.data()](
                        std::int64_t e, int v) { t[e] = std::isfinite(size[v]) ? x[e] : 0; });
  return solved;
}

#define ILDLM_INSTANTIATE(T) template struct BlockSqmr<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
