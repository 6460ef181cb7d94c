// When a pair is locked, and when the search may end. Small residuals alone do not show that the nearest
// pairs were found; docs/eigensolver.md lists the rules that stand against a skipped one. Nothing here
// communicates.
#pragma once

#include "eigen/acceptance.hpp"
#include "eigen/davidson/ritz_pairs.hpp"
#include "eigen/davidson/sizes.hpp"

namespace ildlm::eigen {

class StoppingRule {
 public:
  StoppingRule(RitzPairs& pairs, const Sizes& sizes, const Acceptance& acceptance, double shift);

  /// Call it after the pairs were extracted.
  void begin_step();
  /// Locks those of the measured pairs that have converged. Returns the places, among `positions`, of those
  /// that keep the search from ending.
  std::vector<int> judge(const std::vector<int>& positions, const Scalars<Measure>& measures);

  /// How many of the wanted pairs, from the nearest on, have converged.
  [[nodiscard]] int converged() const;
  /// How many of the wanted pairs and the guards let the search end.
  [[nodiscard]] int resolved() const { return resolved_guards_ + pairs_.locked_among(sizes_.watched()); }
  [[nodiscard]] bool is_complete() const {
    return converged() == sizes_.wanted && resolved() >= sizes_.watched();
  }
  /// Whether a complete search must be repeated from new random vectors.
  bool needs_confirmation();
  /// Drops the rules that tell pairs apart if the wanted ones lie within the tolerance of the target, where
  /// nothing nearer can be told from them. True if it has just done so.
  bool waive_resolution();

  /// Eigenvalues that differ by less than this count as equal.
  [[nodiscard]] double tie() const { return tie_; }
  /// The digits that the watched pairs have gained so far.
  [[nodiscard]] double digits() const;

 private:
  /// By what factors a pair misses being locked, and being good enough for the search to end.
  struct Excess {
    double to_lock;
    double to_end;
  };

  [[nodiscard]] Excess excess_of(int position, const Measure& measure) const;
  [[nodiscard]] bool is_one_sided() const;

  RitzPairs& pairs_;
  const Sizes& sizes_;
  const Acceptance& acceptance_;
  double shift_;
  double sensitivity_;  ///< the least among the pairs that were measured last
  double tie_;
  bool resolves_ = true;  ///< pairs are converged past the tolerance where that is needed to tell them apart
  bool has_seen_below_ = false;  ///< a Ritz value below the target, which proves an eigenvalue there
  bool has_seen_above_ = false;
  int resolved_guards_ = 0;
  double digits_of_open_pairs_ = 0;
  std::optional<double> confirmed_distances_;
};

}  // namespace ildlm::eigen
