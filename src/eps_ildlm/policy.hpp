// How the ranks are put into groups, as functions of plain numbers.
#pragma once

#include <algorithm>
#include <cmath>

namespace ildlm::eps::policy {

/// A factor of the 3D Anderson model for a window of pairs, at the peak of its set-up, with real scalars.
inline constexpr double factor_bytes_a_row = 1000;
/// A group holds each matrix, and its entries again in A − σB and while that is made.
inline constexpr double copies_of_a_matrix = 3;

/// The number of groups, at most `most`, that is done first. All wait for the smallest in each round, and r
/// ranks search a window about √r times as fast as one.
inline int fastest_groups(int most, int ranks, int windows) {
  const auto time_of = [=](int groups) {
    const int rounds = (windows + groups - 1) / groups;
    const int fewest_ranks = ranks / groups;
    return rounds / std::sqrt(fewest_ranks);
  };
  int best = 1;
  for (int groups = 2; groups <= most; ++groups) {
    if (time_of(groups) < time_of(best)) best = groups;
  }
  return best;
}

}  // namespace ildlm::eps::policy
