#include "eigen/windows/coverage.hpp"

#include <algorithm>

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

constexpr double endless = INFINITY;

Unsearched cut_to(Unsearched part, Interval range) {
  return {{std::max(part.low, range.low), std::min(part.high, range.high)}, part.density};
}

std::ptrdiff_t count_in(Interval part, const std::vector<Measure>& pairs) {
  return std::ranges::count_if(pairs, [part](const Measure& pair) { return part.holds(pair.value); });
}

}  // namespace

Coverage::Coverage(Unsearched interval, const Acceptance& acceptance)
    : acceptance_(acceptance), interval_(interval), order_{Order::Kind::smallest}, unsearched_{interval} {}

Coverage::Coverage(Order order, int wanted, const Acceptance& acceptance)
    : acceptance_(acceptance), order_(order), wanted_(wanted), unsearched_{{{-endless, endless}}} {
  if (order.kind != Order::Kind::nearest) order_.target = 0;
}

Interval Coverage::within(double distance) const {
  return {order_.kind == Order::Kind::smallest ? -endless : order_.target - distance,
          order_.kind == Order::Kind::largest ? endless : order_.target + distance};
}

double Coverage::distance_of(Interval part) const {
  if (order_.kind == Order::Kind::nearest && part.holds(order_.target)) return 0;
  return std::min(order_.distance(part.low), order_.distance(part.high));
}

std::ptrdiff_t Coverage::known_within(double distance) const {
  return std::ranges::upper_bound(distances_, distance) - distances_.begin();
}

/// The distance within which the known and the expected eigenvalues add up to the wanted number.
double Coverage::likely_radius() const {
  const auto count_within = [this](double distance) {
    auto count = static_cast<double>(known_within(distance));
    for (const Unsearched& part : unsearched_) {
      if ((ends_below_ && part.low == -endless) || (ends_above_ && part.high == endless)) continue;
      count += policy::sure_share * std::max(cut_to(part, within(distance)).expected_count(), 0.0);
    }
    return count;
  };
  const double farthest =
      policy::beyond_the_spectrum * acceptance_.weights().largest + std::abs(order_.target);
  double low =
      distances_.front() - policy::epsilon * (std::abs(distances_.front()) + acceptance_.weights().least);
  double high = std::ssize(distances_) >= wanted_ ? distances_[wanted_ - 1] : farthest;
  for (double middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2)
    (count_within(middle) >= wanted_ ? high : low) = middle;
  return high;
}

std::vector<Unsearched> Coverage::open_parts() const {
  if (!interval_ && distances_.empty()) return unsearched_;
  const Interval goal = interval_ ? *interval_ : within(likely_radius());
  std::vector<Unsearched> parts;
  for (const Unsearched& part : unsearched_) {
    Unsearched open = cut_to(part, goal);
    if (!(open.low < open.high)) continue;
    if (ends_below_ && part.low == -endless) open.low = -endless;
    if (ends_above_ && part.high == endless) open.high = endless;
    parts.push_back(open);
  }
  // The guess may be met with no length to spare, where the density is huge.
  if (parts.empty() && !interval_ && std::ssize(distances_) < wanted_) parts = unsearched_;
  std::ranges::stable_sort(parts, {}, [this](const Unsearched& part) { return distance_of(part); });
  return parts;
}

double Coverage::expected_count() const {
  auto count = static_cast<double>(distances_.size());
  for (const Unsearched& part : open_parts()) count += part.expected_count();
  return count;
}

void Coverage::expect_nothing_beyond(int side) {
  (side < 0 ? ends_below_ : ends_above_) = true;
}

/// It reaches a little further, so that its seams lie outside the range, but never into a searched part,
/// where a flat band may wait.
Request Coverage::window_over(Interval range, double density, int most_pairs) const {
  const double levels = std::max(policy::overlapping_levels,
                                 policy::least_levels_of_a_window - density * (range.high - range.low));
  const double overlap = density > 0 ? levels / density : 0;
  const auto part =
      std::ranges::find_if(unsearched_, [&](Interval whole) { return whole.high >= range.high; });
  const Interval wider = cut_to(*part, {range.low - overlap, range.high + overlap});
  const double half = (wider.high - wider.low) / 2;
  const double centre = wider.low + half;
  return {{Order::Kind::nearest, centre}, most_pairs, half + 4 * policy::epsilon * (std::abs(centre) + half)};
}

std::vector<Request> Coverage::next_windows(int pairs, int groups) const {
  const std::vector<Unsearched> parts = open_parts();
  if (!interval_ && distances_.empty() && order_.kind == Order::Kind::nearest) return {{order_, pairs}};
  for (const Unsearched& part : parts) {
    const bool is_from_below =
        part.low == -endless && (part.high < endless || order_.kind != Order::Kind::largest);
    if (std::isinf(part.high - part.low))
      return {{{is_from_below ? Order::Kind::smallest : Order::Kind::largest}, policy::pairs_at_an_end}};
  }

  // Each part is cut evenly, and further cuts go to the fullest windows until no group would be idle.
  std::vector<double> cuts;
  double total = 0;
  for (const Unsearched& part : parts)
    total +=
        cuts.emplace_back(std::max(std::ceil(part.expected_count() / (policy::full_window * pairs)), 1.0));
  for (; std::fmod(total, groups) != 0; ++total) {
    const auto load = [&](std::size_t k) { return parts[k].expected_count() / cuts[k]; };
    std::size_t fullest = 0;
    for (std::size_t k = 1; k < parts.size(); ++k) fullest = load(k) > load(fullest) ? k : fullest;
    if (load(fullest) < policy::least_pairs_to_share) break;
    ++cuts[fullest];
  }

  std::vector<Request> windows;
  for (int layer = 0; layer < groups; ++layer) {
    for (std::size_t k = 0; k < parts.size() && std::ssize(windows) < groups; ++k) {
      if (layer >= cuts[k]) continue;
      const auto [low, high] = Interval{parts[k]};
      const bool ascends = order_.distance(low) <= order_.distance(high);
      const auto at = [&, low = low, high = high](double cut) {
        return std::lerp(low, high, ascends ? cut / cuts[k] : 1 - cut / cuts[k]);
      };
      const auto [from, to] = std::minmax({at(layer), at(layer + 1)});
      windows.push_back(window_over({from, to}, parts[k].density, policy::most_pairs_of_a_window(pairs)));
    }
  }
  return windows;
}

std::vector<Unsearched>::const_iterator Coverage::part_for(const Request& window) const {
  return std::ranges::find_if(unsearched_, [&order = window.order](Interval part) {
    if (order.kind == Order::Kind::nearest) return part.holds(order.target);
    return order.kind == Order::Kind::smallest ? part.low == -endless : part.high == endless;
  });
}

/// How far a seam must stay from a pair, whose error in the other window is not known yet.
double Coverage::margin(const Measure& pair) const {
  return policy::seam_margin(pair.backward_error, acceptance_.tolerance()) * pair.sensitivity;
}

/// In the first gap that is wide enough, on the way in from an edge, at which an eigenvalue may lie.
std::optional<double> Coverage::seam_between(double edge, double inner_end,
                                             const std::vector<Measure>& inward, double spacing) const {
  const double direction = inner_end > edge ? 1 : -1;
  const double least_margin = std::max(policy::seam_share_of_spacing * spacing,
                                       margin({.sensitivity = acceptance_.weights().least + std::abs(edge)}));
  double outer = edge;
  double outer_margin = least_margin;
  const auto seam_before = [&](double inner, double inner_margin) -> std::optional<double> {
    const double room = std::max(outer_margin, inner_margin);
    const double half_gap = direction * (inner - outer) / 2;
    if (!(half_gap > room)) return std::nullopt;
    return outer + direction * std::min(half_gap, policy::most_seam_margins * room);
  };
  for (const Measure& pair : inward) {
    if (direction * (inner_end - pair.value) <= 0) break;
    const double own_margin = std::max(margin(pair), least_margin);
    if (const auto seam = seam_before(pair.value, own_margin)) return seam;
    outer = pair.value;
    outer_margin = own_margin;
  }
  return seam_before(inner_end, 0);
}

/// Whether the rest of the unsearched part lies beyond enough eigenvalues, so that it does not matter.
bool Coverage::fills_the_count(Interval covered, Interval unsearched,
                               const std::vector<Measure>& pairs) const {
  if (interval_) return false;
  double rest = endless;
  if (unsearched.low < covered.low) rest = distance_of({unsearched.low, covered.low});
  if (covered.high < unsearched.high) rest = std::min(rest, distance_of({covered.high, unsearched.high}));
  return known_within(rest) + std::ranges::count_if(pairs,
                                                    [&](const Measure& pair) {
                                                      const double rounding =
                                                          policy::inertia_rounding * pair.sensitivity;
                                                      return unsearched.holds(pair.value) &&
                                                             order_.distance(pair.value) <= rest + rounding;
                                                    }) >=
         wanted_;
}

std::optional<Interval> Coverage::new_part(const Request& window, std::vector<Measure> pairs) const {
  const auto unsearched = part_for(window);
  if (unsearched == unsearched_.end()) return std::nullopt;
  std::ranges::sort(pairs, {}, &Measure::value);
  const Order& order = window.order;
  double radius = window.radius;
  if (std::ssize(pairs) >= window.wanted)
    radius = std::max(order.distance(pairs.front().value), order.distance(pairs.back().value));
  Interval part{order.kind == Order::Kind::smallest ? -endless : order.target - radius,
                order.kind == Order::Kind::largest ? endless : order.target + radius};
  if (fills_the_count(part, *unsearched, pairs)) return *unsearched;
  const double spacing =
      pairs.empty() ? 0 : (pairs.back().value - pairs.front().value) / static_cast<double>(window.wanted);

  const bool meets_above = part.high >= unsearched->high;
  if (meets_above) part.high = unsearched->high;
  const auto low =
      part.low <= unsearched->low ? unsearched->low : seam_between(part.low, part.high, pairs, spacing);
  if (!low) return std::nullopt;
  std::ranges::reverse(pairs);
  const auto high = meets_above ? part.high : seam_between(part.high, *low, pairs, spacing);
  if (!high || !(*low < *high)) return std::nullopt;
  return Interval{*low, *high};
}

/// No seam can pass through a cluster, so the window must hold all of it, or enough to fill the count. For
/// that it moves to the inner end of its part, from where it meets the eigenvalues in the wanted order.
std::optional<Request> Coverage::widened(const Request& window, const std::vector<Measure>& pairs) const {
  const auto unsearched = part_for(window);
  if (std::ssize(pairs) < window.wanted || unsearched == unsearched_.end()) return std::nullopt;
  const std::optional<Interval> part = new_part(window, pairs);
  if (part && part->low == unsearched->low && part->high == unsearched->high) return std::nullopt;
  const std::ptrdiff_t unknown = count_in(*unsearched, pairs);
  if (part && 2 * count_in(*part, pairs) >= unknown && 2 * unknown >= std::ssize(pairs)) return std::nullopt;

  Request wider = window;
  double count = policy::growth_for_a_cluster * window.wanted;
  if (!interval_ && window.order.kind == Order::Kind::nearest) {
    const double origin = order_.kind == Order::Kind::nearest    ? order_.target
                          : order_.kind == Order::Kind::smallest ? -endless
                                                                 : endless;
    const double inner_end = std::clamp(origin, unsearched->low, std::nextafter(unsearched->high, -endless));
    wider.order.target = std::isfinite(inner_end) ? inner_end : window.order.target;
    wider.radius += std::abs(wider.order.target - window.order.target);
  }
  if (!interval_) {
    const std::ptrdiff_t enough =
        wanted_ - known_within(distance_of(*unsearched)) + std::ssize(pairs) - unknown + width;
    const bool is_new = enough > window.wanted || wider.order.target != window.order.target;
    if (is_new && static_cast<double>(enough) < policy::growth_for_a_cluster * count)
      count = static_cast<double>(std::max<std::ptrdiff_t>(enough, width));
  }
  wider.wanted = static_cast<int>(std::min<double>(count, INT32_MAX));
  return wider;
}

/// The copies of a flat band say nothing about what lies beyond it.
double Coverage::density_beside(double seam, Unsearched part, const std::vector<Measure>& pairs) const {
  double count = 0;
  double span = 0;
  int copies = 0;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    copies = k > 0 && pairs[k].value - pairs[k - 1].value <= margin(pairs[k]) ? copies + 1 : 1;
    count += copies <= policy::most_copies_in_a_density ? 1 : 0;
    span = std::max(span, std::abs(pairs[k].value - seam));
  }
  if (count >= policy::least_count_for_a_density) return count / span;
  if (std::isfinite(part.high - part.low)) span = part.high - part.low;
  return std::max((count + 1) / (span > 0 ? span : acceptance_.weights().least),
                  part.density / policy::most_growth_of_a_window);
}

std::optional<Interval> Coverage::add(const Request& window, const std::vector<Measure>& pairs) {
  const auto place = part_for(window) - unsearched_.cbegin();
  if (place == std::ssize(unsearched_)) return std::nullopt;
  const std::optional<Interval> part = new_part(window, pairs);
  if (!part) {
    unsearched_[place].density /= policy::widening_of_a_useless_window;
    return std::nullopt;
  }
  const Unsearched whole = unsearched_[place];
  std::vector<Measure> inside;
  for (const Measure& pair : pairs) {
    for (const double seam : {whole.low, whole.high}) {
      const bool is_end = interval_ && (seam == interval_->low || seam == interval_->high);
      if (!is_end && std::abs(pair.value - seam) <= pair.backward_error * pair.sensitivity)
        throw Breakdown(
            "The pairs are too inaccurate to join two windows of the spectrum. Lower the tolerance");
    }
    if (!part->holds(pair.value)) continue;
    inside.push_back(pair);
    distances_.push_back(order_.distance(pair.value));
  }
  std::ranges::sort(inside, {}, &Measure::value);
  std::ranges::sort(distances_);

  auto next = unsearched_.erase(unsearched_.begin() + place);
  if (part->high < whole.high)
    next = unsearched_.insert(
        next, {{part->high, whole.high}, density_beside(part->high, {*part, whole.density}, inside)});
  if (whole.low < part->low)
    unsearched_.insert(next,
                       {{whole.low, part->low}, density_beside(part->low, {*part, whole.density}, inside)});
  return part;
}

bool Coverage::is_settled(Interval part) const {
  if (interval_) return true;
  const double radius = std::max(order_.distance(part.low), order_.distance(part.high));
  return known_within(radius) <= wanted_ &&
         std::ranges::none_of(unsearched_, [&](Interval other) { return distance_of(other) < radius; });
}

bool Coverage::borders_on_unsearched(Interval part) const {
  return std::ranges::any_of(
      unsearched_, [part](Interval other) { return other.high == part.low || other.low == part.high; });
}

}  // namespace ildlm::eigen
