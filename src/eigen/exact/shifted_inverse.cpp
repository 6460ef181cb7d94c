#include "eigen/exact/shifted_inverse.hpp"

#include "base/text.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// A power of two near 1 / √weight, which scales without rounding.
double scale_for(double weight) {
  return std::ldexp(1.0, -std::ilogb(weight) / 2);
}

}  // namespace

template <class T>
Combination ShiftedInverse<T>::shifted(double shift) const {
  Combination matrix{1, -shift, {}, {}};
  pencil_.ranks().together([&] {
    for (std::int64_t i = 0; i < pencil_.shape().rows; ++i) {
      const double weight = acceptance_.weight(i, shift);
      matrix.diagonal.push_back(acceptance_.weights().b(i) == 0 ? policy::massless_diagonal * weight : 0);
      matrix.scale.push_back(scale_for(weight));
    }
  });
  return matrix;
}

template <class T>
std::optional<double> ShiftedInverse<T>::predict_flops(double shift, double most_flops) {
  return solver_.predict_flops(shifted(shift), most_flops);
}

template <class T>
template <class Attempt>
double ShiftedInverse<T>::escape_singularity(double shift, double nudge, Attempt attempt) {
  if (nudge == 0) nudge = policy::first_escape * (acceptance_.weights().least + std::abs(shift));
  double offset = 0;
  for (int round = 0; round < policy::most_escapes; ++round) {
    if (attempt(shifted(shift + offset))) return shift + offset;
    offset = offset == 0 ? nudge : offset * policy::escape_growth;
  }
  throw Breakdown(concat("A - s B is singular at every shift near ", shift,
                         ". Remove the null vectors that A and B share"));
}

template <class T>
void ShiftedInverse<T>::factor(double shift) {
  shift_ = escape_singularity(shift, 0, [this](Combination matrix) {
    const bool is_regular = solver_.factor(matrix);
    scale_ = std::move(matrix.scale);
    return is_regular;
  });
}

template <class T>
std::int64_t ShiftedInverse<T>::count_below(double shift, double nudge) {
  if (std::abs(shift) > policy::beyond_the_spectrum * acceptance_.weights().largest) {
    if (!pencil_.shape().is_generalized) return shift < 0 ? 0 : pencil_.shape().size;
    shift = std::copysign(policy::beyond_the_spectrum * acceptance_.weights().largest, shift);
  }
  std::int64_t count = 0;
  escape_singularity(shift, nudge, [&](const Combination& matrix) {
    const auto negative = solver_.count_negative_eigenvalues(matrix);
    count = negative.value_or(0);
    return negative.has_value();
  });
  return count;
}

template <class T>
void ShiftedInverse<T>::require_semidefinite_mass() {
  if (!pencil_.shape().is_generalized || has_semidefinite_mass_) return;
  Combination mass{0, 1, {}, {}};
  pencil_.ranks().together([&] {
    for (const double weight : acceptance_.weights().of_b) {
      mass.diagonal.push_back(weight > 0 ? policy::mass_noise * weight : 1);
      mass.scale.push_back(weight > 0 ? scale_for(weight) : 1);
    }
  });
  if (const std::int64_t count = solver_.count_negative_eigenvalues(mass).value_or(0); count > 0) {
    throw std::invalid_argument(concat("B must be positive definite or semidefinite, but ", count,
                                       " of its eigenvalues are not positive or zero"));
  }
  has_semidefinite_mass_ = true;
}

template <class T>
void ShiftedInverse<T>::solve(Block<T>& x) {
  scale_rows(scale_, x, x);
  solver_.solve(x);
  scale_rows(scale_, x, x);
}

/// (A − sB) x − right_side
template <class T>
Block<T> ShiftedInverse<T>::residual_of(const Block<T>& x, const Block<T>& right_side) {
  Block<T> residual = new_block(pencil_);
  Block<T> room;
  pencil_.multiply(x, residual);
  for_each_entry(x, [r = residual.data(), masses = mass_times(pencil_, x, room).data(), b = right_side.data(),
                     shift = shift_](std::int64_t e, int) { r[e] = r[e] - shift * masses[e] - b[e]; });
  return residual;
}

template <class T>
void ShiftedInverse<T>::apply(Block<T>& x, bool refine) {
  Block<T> room;
  if (&mass_times(pencil_, x, room) == &room) std::swap(x, room);
  if (!refine) return solve(x);
  Block<T> right_side = new_block(pencil_);
  std::ranges::copy(x, right_side.begin());
  solve(x);
  Block<T> correction = residual_of(x, right_side);
  solve(correction);
  subtract_scaled(pencil_.ranks(), x, ones, correction);
}

template <class T>
double ShiftedInverse<T>::apply_and_measure(Block<T>& x, bool refine) {
  Block<T> right_side = new_block(pencil_);
  Block<T> room;
  std::ranges::copy(mass_times(pencil_, x, room), right_side.begin());
  apply(x, refine);
  Reals shifts;
  shifts.fill(shift_);
  double noise = 0;
  for (const Measure& measure : acceptance_.measure(pencil_.ranks(), shifts, x, residual_of(x, right_side),
                                                    mass_times(pencil_, x, room))) {
    const double level = std::min(measure.uncertainty, policy::lanczos_floor * measure.sensitivity);
    if (std::isfinite(level)) noise = std::max(noise, level);
  }
  return noise;
}

#define ILDLM_INSTANTIATE(T) template class ShiftedInverse<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
