// Which parts of the spectrum have been searched, and which windows should come next. Only numbers are
// handled here, and all ranks have the same ones.
//
// Two windows meet at a seam, which is placed in a gap between eigenvalues. The eigenvalues beside it lie
// further from it than their errors, so each is taken from exactly one window.
#pragma once

#include <optional>
#include <vector>

#include "eigen/acceptance.hpp"
#include "eigen/order.hpp"

namespace ildlm::eigen {

/// A part of the spectrum whose eigenvalues are not known.
struct Unsearched : Interval {
  double density = 0;  ///< eigenvalues in a unit of length, as far as can be guessed

  /// An infinite part is searched from the spectrum's end, and promises nothing.
  [[nodiscard]] double expected_count() const { return std::isinf(high - low) ? 0 : density * (high - low); }
};

class Coverage {
 public:
  /// For all eigenvalues of an interval.
  Coverage(Unsearched interval, const Acceptance& acceptance);
  /// For the `wanted` ones of the least distance, from a target or from one end.
  Coverage(Order order, int wanted, const Acceptance& acceptance);

  /// The unsearched parts that may hold sought eigenvalues, cut to those, with the most urgent first. The
  /// search is complete when there is none.
  [[nodiscard]] std::vector<Unsearched> open_parts() const;
  [[nodiscard]] double expected_count() const;
  /// Up to `groups` windows of about `pairs` pairs, to be searched at the same time.
  [[nodiscard]] std::vector<Request> next_windows(int pairs, int groups) const;
  /// Says that the outermost unsearched part on that side, −1 or 1, seems to be empty.
  void expect_nothing_beyond(int side);

  /// The window to search instead, if most pairs of this one belong to a cluster that goes on beyond it.
  [[nodiscard]] std::optional<Request> widened(const Request& window,
                                               const std::vector<Measure>& pairs) const;
  /// Takes the result of a window, and returns the part of it that is new. Throws Breakdown if a pair is too
  /// inaccurate to tell on which side of a seam it lies.
  std::optional<Interval> add(const Request& window, const std::vector<Measure>& pairs);

  /// Whether a searched part is certain to hold only sought eigenvalues, apart from those beyond an
  /// interval's ends.
  [[nodiscard]] bool is_settled(Interval part) const;
  [[nodiscard]] bool borders_on_unsearched(Interval part) const;

 private:
  [[nodiscard]] Interval within(double distance) const;
  [[nodiscard]] double distance_of(Interval part) const;
  [[nodiscard]] double likely_radius() const;
  [[nodiscard]] std::ptrdiff_t known_within(double distance) const;
  [[nodiscard]] std::vector<Unsearched>::const_iterator part_for(const Request& window) const;
  [[nodiscard]] Request window_over(Interval range, double density, int most_pairs) const;
  [[nodiscard]] bool fills_the_count(Interval covered, Interval unsearched,
                                     const std::vector<Measure>& pairs) const;
  [[nodiscard]] std::optional<Interval> new_part(const Request& window, std::vector<Measure> pairs) const;
  [[nodiscard]] std::optional<double> seam_between(double edge, double inner_end,
                                                   const std::vector<Measure>& inward, double spacing) const;
  [[nodiscard]] double margin(const Measure& pair) const;
  [[nodiscard]] double density_beside(double seam, Unsearched part, const std::vector<Measure>& pairs) const;

  const Acceptance& acceptance_;
  std::optional<Interval> interval_;
  Order order_;
  int wanted_ = 0;
  std::vector<Unsearched> unsearched_;  ///< ascending
  std::vector<double> distances_;       ///< of the eigenvalues in all other parts, ascending
  bool ends_below_ = false;
  bool ends_above_ = false;
};

}  // namespace ildlm::eigen
