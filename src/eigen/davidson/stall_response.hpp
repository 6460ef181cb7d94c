// Notices that the search has stalled, and tries the remedies that cost nothing.
#pragma once

#include "eigen/davidson/stopping_rule.hpp"

namespace ildlm::eigen {

class StallResponse {
 public:
  StallResponse(RitzPairs& pairs, StoppingRule& rule, const Sizes& sizes, double tolerance,
                Observer& observer)
      : pairs_(pairs), rule_(rule), sizes_(sizes), tolerance_(tolerance), observer_(observer) {}

  /// Call it after each step. True if only better corrections can help.
  bool is_stuck();
  /// Starts the count of steps anew.
  void reset() { steps_since_mark_ = 0; }
  /// The most pairs that have been locked at once.
  [[nodiscard]] int most_locked() const { return std::max(pairs_.locked(), released_); }

 private:
  [[nodiscard]] bool is_held_up_by_locks() const;

  RitzPairs& pairs_;
  StoppingRule& rule_;
  const Sizes& sizes_;
  double tolerance_;
  Observer& observer_;
  int released_ = 0;  ///< how many pairs were locked when they were last all unlocked
  double digits_at_mark_ = 0;
  int steps_since_mark_ = 0;
};

}  // namespace ildlm::eigen
