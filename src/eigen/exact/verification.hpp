// A proof that no eigenvalue was skipped, by counting those inside the last pair's distance.
#pragma once

#include "eigen/exact/shifted_inverse.hpp"

namespace ildlm::eigen {

struct Verification {
  double radius = 0;         ///< by the order's distance
  std::int64_t counted = 0;  ///< eigenvalues that the problem has within it
  std::int64_t found = 0;    ///< pairs within it
  /// The radius is normally just short of the last pair, which may tie with others. If that leaves no pair
  /// inside, it lies just beyond, and further eigenvalues may tie.
  bool encloses_all = false;
  bool passed = false;
};

/// `deflated` are eigenvalues that were not sought.
template <class T>
Verification verify(ShiftedInverse<T>& inverse, const Order& order, std::vector<Measure> pairs,
                    const std::vector<double>& deflated = {});

/// The same for all of an interval. `outside` are pairs that were found just beyond its ends.
template <class T>
Verification verify(ShiftedInverse<T>& inverse, Interval interval, const std::vector<Measure>& pairs,
                    const std::vector<Measure>& outside, const std::vector<double>& deflated);

}  // namespace ildlm::eigen
