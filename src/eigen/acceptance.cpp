#include "eigen/acceptance.hpp"

#include <algorithm>

#include "eigen/policy.hpp"
#include "eigen/vector_set.hpp"

namespace ildlm::eigen {
namespace {

/// The sums behind the measures of so many vectors.
template <int Count>
struct RowSums {
  using Sums = std::array<double, Count>;
  Sums vector{};
  Sums residual{};
  Sums weighted_vector{};
  Sums weighted_residual{};
  Sums terms{};
  Sums overlap{};
  Sums mass{};

  [[nodiscard]] Measure measure(int v, double value) const {
    const double length = std::sqrt(vector[v]);
    return {.value = value,
            .residual = std::sqrt(residual[v]) / length,
            .backward_error = std::sqrt(weighted_residual[v]) / std::sqrt(weighted_vector[v]),
            .uncertainty = mass[v] > 0 ? overlap[v] / mass[v] : INFINITY,
            .sensitivity = mass[v] > 0 ? weighted_vector[v] / mass[v] : INFINITY,
            .terms = std::sqrt(terms[v]) / length};
  }
};

}  // namespace

double Measure::attainable_residual(double tolerance) const {
  return std::min(tolerance, policy::rounding_floor) * terms;
}

Acceptance::Acceptance(RowWeights weights, double target, Accuracy accuracy)
    : weights_(std::move(weights)),
      least_value_(std::min(std::abs(target), weights_.typical)),
      accuracy_(std::move(accuracy)) {}

template <int Count, class T>
std::array<Measure, Count> Acceptance::measure_vectors(const Ranks& ranks,
                                                       const std::array<double, Count>& values,
                                                       std::int64_t rows, const T* x, const T* r,
                                                       const T* mass_times_x, const RowNumbers& scale) const {
  std::array<double, Count> sizes;
  for (int v = 0; v < Count; ++v) sizes[v] = std::max(std::abs(values[v]), least_value_);
  RowSums<Count> total;
  core::vectorized([&]<int>() {
    RowSums<Count> sums;
    for (std::int64_t i = 0; i < rows; ++i) {
      const double a = weights_.a(i);
      const double b = weights_.b(i);
      const double stretch = scale.empty() ? 1 : scale[i];
      const double shrink = 1 / stretch;
#pragma omp simd
      for (int v = 0; v < Count; ++v) {
        const std::int64_t e = i * Count + v;
        const double weight = a + sizes[v] * b;
        const double entry = core::magnitude(x[e]) * stretch;
        const double defect = core::magnitude(r[e]) * shrink;
        sums.vector[v] += entry * entry;
        sums.residual[v] += defect * defect;
        sums.weighted_vector[v] += weight * entry * entry;
        sums.weighted_residual[v] += defect / weight * defect;
        sums.terms[v] += (weight * entry) * (weight * entry);
        sums.overlap[v] += entry * defect;
        sums.mass[v] += std::real(core::conjugate(x[e]) * mass_times_x[e]);
      }
    }
    total = sums;
  });
  ranks.sum(&total);
  std::array<Measure, Count> measures;
  for (int v = 0; v < Count; ++v) measures[v] = total.measure(v, values[v]);
  return measures;
}

template <class T>
Scalars<Measure> Acceptance::measure(const Pencil<T>& pencil, const Block<T>& x, Block<T>& residuals,
                                     std::optional<Reals> values) const {
  const Ranks& ranks = pencil.ranks();
  ranks.together([&] { residuals.resize(x.size()); });
  Block<T> room;
  pencil.multiply(x, residuals);
  const Block<T>& masses = mass_times(pencil, x, room);
  if (values) {
    subtract_scaled(ranks, residuals, *values, masses);
  } else {
    // The second round removes the rounding errors of the first one's long sum.
    const Scalars<T> mass = dots(ranks, x, masses);
    values.emplace();
    for (int round = 0; round < 2; ++round) {
      const Scalars<T> forms = dots(ranks, x, residuals);
      Reals change;
      for (int v = 0; v < width; ++v) (*values)[v] += change[v] = std::real(forms[v]) / std::real(mass[v]);
      subtract_scaled(ranks, residuals, change, masses);
    }
  }
  return measure(ranks, *values, x, residuals, masses);
}

double Acceptance::error(const Measure& measure, double asked) const {
  if (!std::isfinite(measure.value + measure.residual + measure.backward_error + measure.uncertainty))
    return INFINITY;
  // An absolute test may well have a tolerance below the machine's precision.
  const double tolerance = accuracy_.error_of ? std::max(asked, policy::rounding_floor) : asked;
  // Huge entries that tie rows together stay in η's denominator, so they may excuse only rounding errors.
  const double uncertainty = measure.uncertainty / (weights_.typical + std::abs(measure.value));
  const double as_ordinary = uncertainty / (policy::ordinary_sensitivity * tolerance);
  const double at_floor =
      std::max(measure.backward_error / policy::rounding_floor, uncertainty / policy::largest_uncertainty);
  const double own = asked * std::max(measure.backward_error / tolerance, std::min(as_ordinary, at_floor));
  if (!accuracy_.error_of || measure.residual == 0) return own;

  double callers = accuracy_.error_of(measure.value, measure.residual);
  if (std::isnan(callers)) callers = INFINITY;
  if (accuracy_.accepts_floor)
    callers = std::min(callers, asked * (measure.residual / measure.attainable_residual(asked)));
  return std::max(own, callers);
}

#define ILDLM_INSTANTIATE_FOR(COUNT, T)                                                           \
  template std::array<Measure, COUNT> Acceptance::measure_vectors<COUNT>(                         \
      const Ranks&, const std::array<double, COUNT>&, std::int64_t, const T*, const T*, const T*, \
      const RowNumbers&) const;
#define ILDLM_INSTANTIATE(T)                                                                  \
  ILDLM_INSTANTIATE_FOR(1, T)                                                                 \
  ILDLM_INSTANTIATE_FOR(width, T)                                                             \
  template Scalars<Measure> Acceptance::measure(const Pencil<T>&, const Block<T>&, Block<T>&, \
                                                std::optional<Reals>) const;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
