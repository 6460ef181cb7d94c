#include "eigen/exact/verification.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// The eigenvalues whose distance is below the radius. A singular end moves by the nudge.
template <class T>
std::int64_t count_within(ShiftedInverse<T>& inverse, const Order& order, double radius, double nudge) {
  const auto between = [&](double low, double high, double widening) {
    return low < high ? inverse.count_below(high, widening) - inverse.count_below(low, -widening) : 0;
  };
  constexpr double infinity = INFINITY;
  const double target = order.target;
  if (order.kind == Order::Kind::nearest) return between(target - radius, target + radius, nudge);
  if (order.kind == Order::Kind::smallest) return between(-infinity, target + radius, nudge);
  if (order.kind == Order::Kind::largest) return between(target - radius, infinity, nudge);
  return between(-infinity, infinity, 0) - between(radius, -radius, -nudge);
}

}  // namespace

template <class T>
Verification verify(ShiftedInverse<T>& inverse, const Order& order, std::vector<Measure> pairs,
                    const std::vector<double>& deflated) {
  const auto distance = [&order](const Measure& pair) { return order.distance(pair.value); };
  std::ranges::sort(pairs, std::greater(), distance);
  // The ends keep a margin from every pair, for its error and for that of the factorization. The root of the
  // count makes it Kahan's bound for a cluster of orthonormal vectors.
  const auto margin = [&](const Measure& pair) {
    const double error = 2 * std::sqrt(pairs.size()) * pair.backward_error * pair.sensitivity;
    const double rounding =
        policy::inertia_rounding * pair.sensitivity + 4 * policy::epsilon * std::abs(order.target);
    return std::max({error, rounding,
                     std::min(policy::spare_margin * rounding,
                              policy::margin_share * std::abs(distance(pairs.front())))});
  };
  const auto count = [&](double radius, double nudge) {
    return count_within(inverse, order, radius, nudge) -
           std::ranges::count_if(deflated, [&](double value) { return order.distance(value) < radius; });
  };
  const double nudge = margin(pairs.front()) / policy::spare_margin;

  Verification inner{.radius = distance(pairs.front())};
  double outer_radius = inner.radius;
  for (const Measure& pair : pairs) {
    outer_radius = std::max(outer_radius, distance(pair) + margin(pair));
    if (distance(pair) > inner.radius - margin(pair))
      inner.radius = std::min(inner.radius, distance(pair) - margin(pair));
  }
  inner.found =
      std::ranges::count_if(pairs, [&](const Measure& pair) { return distance(pair) < inner.radius; });
  inner.counted = count(inner.radius, -nudge);
  inner.passed = inner.counted == inner.found;
  if (inner.found > 0 || !inner.passed) return inner;
  const std::int64_t counted = count(outer_radius, nudge);
  return {outer_radius, counted, std::ssize(pairs), true, counted >= std::ssize(pairs)};
}

/// Each end moves outward until no pair is too near it to be counted on its proper side.
template <class T>
Verification verify(ShiftedInverse<T>& inverse, Interval interval, const std::vector<Measure>& pairs,
                    const std::vector<Measure>& outside, const std::vector<double>& deflated) {
  std::vector<Measure> all = pairs;
  all.insert(all.end(), outside.begin(), outside.end());
  const auto count_at = [&](double& end, int side) {
    std::ranges::sort(all, {}, [side](const Measure& pair) { return side * pair.value; });
    for (const Measure& pair : all) {
      const double margin = pair.sensitivity * std::max(2 * pair.backward_error,
                                                        policy::spare_margin * policy::inertia_rounding);
      if (std::abs(pair.value - end) < margin) end = pair.value + side * margin;
    }
    return inverse.count_below(end);
  };
  Interval wider = interval;
  std::int64_t counted = count_at(wider.high, 1);
  counted -= count_at(wider.low, -1);
  counted -= std::ranges::count_if(outside, [&](const Measure& pair) { return wider.holds(pair.value); });
  counted -= std::ranges::count_if(deflated, [&](double value) { return wider.holds(value); });
  return {interval.high / 2 - interval.low / 2, counted, std::ssize(pairs), true,
          counted == std::ssize(pairs)};
}

#define ILDLM_INSTANTIATE(T)                                                              \
  template Verification verify(ShiftedInverse<T>&, Interval, const std::vector<Measure>&, \
                               const std::vector<Measure>&, const std::vector<double>&);  \
  template Verification verify(ShiftedInverse<T>&, const Order&, std::vector<Measure>,    \
                               const std::vector<double>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
