#include "eigen/davidson/stall_response.hpp"

#include <algorithm>

namespace ildlm::eigen {

bool StallResponse::is_stuck() {
  const int open = std::min(sizes_.watched(), pairs_.count()) - pairs_.locked_among(sizes_.watched());
  if (steps_since_mark_ == 0 || rule_.digits() > digits_at_mark_ + std::min(open, width)) {
    digits_at_mark_ = rule_.digits();
    steps_since_mark_ = 0;
  }
  if (++steps_since_mark_ <= sizes_.patience) return false;
  reset();
  if (rule_.waive_resolution()) {
    observer_.note("The wanted pairs lie within the tolerance of the target, and need not be told apart.");
    return false;
  }
  if (!is_held_up_by_locks()) return true;
  observer_.note("The errors of the locked pairs hold up the others, so all are unlocked.");
  released_ = pairs_.locked();
  pairs_.unlock_all();
  return false;
}

/// A vector x orthogonal to the locked ones has the residual r_jᴴ x along each, and k of those can add up to
/// √k times the tolerance. One Rayleigh-Ritz step on all pairs together removes them.
bool StallResponse::is_held_up_by_locks() const {
  const std::vector<int> open = pairs_.open(1);
  return pairs_.locked() > released_ && !open.empty() &&
         pairs_[open.front()].error <= std::sqrt(pairs_.locked()) * tolerance_;
}

}  // namespace ildlm::eigen
