#pragma once

#include <cmath>

namespace ildlm::eigen {

/// Which eigenvalues are wanted: those of the least distance.
struct Order {
  enum class Kind { nearest, smallest, largest, largest_magnitude };

  Kind kind = Kind::nearest;
  double target = 0;

  /// Only that from a target is never negative.
  [[nodiscard]] double distance(double value) const {
    if (kind == Kind::nearest) return std::abs(value - target);
    if (kind == Kind::largest_magnitude) return -std::abs(value);
    return kind == Kind::smallest ? value - target : target - value;
  }
};

struct Interval {
  double low = 0;
  double high = 0;

  /// Intervals that meet share no number.
  [[nodiscard]] bool holds(double value) const { return low <= value && value < high; }
};

/// The `wanted` pairs of the least distance, without those beyond the radius.
struct Request {
  Order order;
  int wanted = 1;
  double radius = INFINITY;
};

}  // namespace ildlm::eigen
