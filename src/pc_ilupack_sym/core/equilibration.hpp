// The diagonal S that brings the largest entry of each row of S A S near 1, whatever the range of A, so that
// single precision can hold it and one drop tolerance suits every row.
//
// The algorithm is the same on one rank and on many. `Part` is the share of the matrix that is at hand:
//   rows()               how many rows it owns; these and the others that it refers to are its slots
//   for_each(visit)      calls visit(row, slot, |entry|)
//   filled(value)        an array over the slots
//   share(array)         gives each slot its owner's value
//   total(number)        the sum over all parts
#pragma once

#include <cmath>

#include "base/buffer.hpp"
#include "base/scalar.hpp"

namespace ildlm::core {

/// Each of Ruiz's sweeps halves the exponent of the imbalance.
template <class Part>
void balance_largest_entries(const Part& part, Buffer<double>& scale) {
  constexpr int most_sweeps = 12;
  Buffer<double> largest = part.filled(0);
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    part.for_each([&](Offset i, Offset j, double x) { largest[i] = std::max(largest[i], x * scale[j]); });
    double unbalanced = 0;
    for (Offset i = 0; i < part.rows(); ++i) {
      if (largest[i] == 0) continue;
      const double size = std::exchange(largest[i], 0) * scale[i];
      unbalanced += size > 0.25 && size < 4 ? 0 : 1;
      scale[i] /= std::sqrt(size);
    }
    part.share(scale);
    if (part.total(unbalanced) == 0) return;
  }
}

/// Curtis and Reid's scaling, which minimizes Σ log² |s_i a_ij s_j| over the nonzeros, and so undoes any
/// scaling of the rows. Conjugate gradients solve for log s, until the rows' geometric means are near 1.
template <class Part>
Buffer<double> geometric_scale(const Part& part) {
  constexpr int most_steps = 100;
  constexpr double tolerated_log = 0.02;  // in the mean over the entries
  Buffer<double> log_scale = part.filled(0);
  Buffer<double> length = part.filled(0);
  Buffer<double> residual = part.filled(0);
  Buffer<double> direction = part.filled(0);
  Buffer<double> image = part.filled(0);
  const auto sum = [&](auto term) {
    double local = 0;
    for (Offset i = 0; i < part.rows(); ++i) local += length[i] > 0 ? term(i) : 0;
    return part.total(local);
  };
  part.for_each([&](Offset i, Offset, double x) {
    if (x == 0) return;
    length[i] += 1;
    residual[i] -= std::log(x);
  });
  const double enough = tolerated_log * tolerated_log * sum([&](Offset i) { return length[i]; });
  double previous = 1;
  for (int step = 0; step < most_steps; ++step) {
    const double error = sum([&](Offset i) { return residual[i] * residual[i] / length[i]; });
    if (error <= enough) break;
    const double kept = error / std::exchange(previous, error);
    for (Offset i = 0; i < part.rows(); ++i) {
      direction[i] = residual[i] / std::max(length[i], 1.0) + kept * direction[i];
      image[i] = length[i] * direction[i];
    }
    part.share(direction);
    part.for_each([&](Offset i, Offset j, double x) { image[i] += x != 0 ? direction[j] : 0; });
    const double curvature = sum([&](Offset i) { return direction[i] * image[i]; });
    if (!(curvature > 0)) break;
    for (Offset i = 0; i < part.rows(); ++i) {
      log_scale[i] += error / curvature * direction[i];
      residual[i] -= error / curvature * image[i];
    }
  }
  // Any product of an entry with two scales must stay finite.
  constexpr double widest_log = 170;
  for (double& x : log_scale) x = std::exp(std::clamp(x, -widest_log, widest_log));
  part.share(log_scale);
  return log_scale;
}

/// Whether all scales are within about a decade of their geometric mean.
template <class Part>
bool is_nearly_uniform(const Part& part, const Buffer<double>& scale) {
  constexpr double widest_exponent = 3;
  double sum = 0;
  for (Offset i = 0; i < part.rows(); ++i) sum += std::logb(scale[i]);
  sum = part.total(sum);
  const double mean = sum / std::max(part.total(static_cast<double>(part.rows())), 1.0);
  const double low = std::exp2(mean - widest_exponent);
  const double high = std::exp2(mean + widest_exponent + 1);
  double outliers = 0;
  for (Offset i = 0; i < part.rows(); ++i) outliers += scale[i] < low || scale[i] > high ? 1 : 0;
  return part.total(outliers) == 0;
}

/// Where diagonal entries are missing, many scalings have rows with a largest entry of 1, and most of them
/// make entries that matter look negligible. Ruiz's sweeps find such a one if the rows' sizes differ by
/// decades. They are then repeated from the geometric scaling, which wins if it leaves clearly more entries
/// large.
template <class Part>
Buffer<double> equilibrating_scale(const Part& part) {
  constexpr double weak = 1e-2;
  constexpr double clearly_fewer = 0.9;
  Buffer<double> scale = part.filled(1);
  balance_largest_entries(part, scale);
  if (is_nearly_uniform(part, scale)) return scale;
  auto missing = static_cast<double>(part.rows());
  part.for_each(
      [&](Offset i, Offset j, double x) { missing -= i == j && x * scale[i] * scale[i] > weak ? 1 : 0; });
  if (part.total(missing) == 0) return scale;

  Buffer<double> other = geometric_scale(part);
  balance_largest_entries(part, other);
  const auto weak_couplings = [&part](const Buffer<double>& s) {
    double count = 0;
    part.for_each([&](Offset i, Offset j, double x) {
      const double size = x * s[i] * s[j];
      count += !std::isfinite(size) ? HUGE_VAL : i != j && x > 0 && size < weak ? 1 : 0;
    });
    return part.total(count);
  };
  const double weak_before = weak_couplings(scale);
  return std::move(weak_couplings(other) < clearly_fewer * weak_before ? other : scale);
}

}  // namespace ildlm::core
