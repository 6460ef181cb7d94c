// The constants of the acceptance test and of the weights behind it.
#pragma once

#include <limits>

namespace ildlm::eigen::policy {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// Products with random vectors that estimate a row's size. With eight, no row of ten million comes out more
/// than about ten times too small.
inline constexpr int probes = 8;
/// Rows whose estimates lie within this factor count as alike. It leaves room for the estimates' scatter.
inline constexpr double uniform_spread = 1e3;
/// A weight is lowered only while its scaled row is smaller than this, so that scatter does not keep it
/// moving.
inline constexpr double small_row = 0.1;
/// Each sweep about halves the decades by which a weight is too large, and there are at most 600.
inline constexpr int most_sweeps = 16;

/// The backward error that every solver here reaches, and that is therefore all that is asked where a bound
/// on the residual lies below rounding.
inline constexpr double rounding_floor = 64 * epsilon;
/// How far an eigenvalue's uncertainty may exceed the tolerance times the typical entry. Ordinary mass
/// matrices stay within this; vectors that rest on huge entries, as under a penalty that ties two rows, do
/// not.
inline constexpr double ordinary_sensitivity = 100;
/// Such a vector passes at the rounding floor, unless that leaves its eigenvalue with fewer digits than this.
inline constexpr double largest_uncertainty = 1e-6;

}  // namespace ildlm::eigen::policy
