#include "eigen/davidson/stopping_rule.hpp"

#include <algorithm>

#include "eigen/policy.hpp"

namespace ildlm::eigen {

StoppingRule::StoppingRule(RitzPairs& pairs, const Sizes& sizes, const Acceptance& acceptance, double shift)
    : pairs_(pairs),
      sizes_(sizes),
      acceptance_(acceptance),
      shift_(shift),
      sensitivity_(acceptance.weights().least + std::abs(shift)),
      tie_(policy::ritz_tie * sensitivity_) {}

void StoppingRule::begin_step() {
  for (int position = 0; position < pairs_.count(); ++position) {
    (pairs_[position].value < 0 ? has_seen_below_ : has_seen_above_) = true;
  }
  resolved_guards_ = 0;
  digits_of_open_pairs_ = 0;
}

StoppingRule::Excess StoppingRule::excess_of(int position, const Measure& measure) const {
  const double turn = pairs_[position].turn;
  const double residual = measure.backward_error * measure.sensitivity;  // in the unit of an eigenvalue
  const int in_sight = pairs_.locked() + (sizes_.per_step + 1) * width;
  const double reach = pairs_.last_of(std::min(sizes_.watched(), in_sight)).distance;
  const double span = std::max(reach - pairs_[0].distance, policy::least_span * reach);
  const double small = std::max(policy::resolution * span, policy::ritz_tie * measure.sensitivity);
  const double to_lock =
      std::max({acceptance_.error(measure) / (policy::lock_margin * acceptance_.tolerance()),
                resolves_ ? residual / small : 0, turn / policy::guard_share});
  const double beyond =
      pairs_.order().distance(measure.value - shift_) - pairs_.last_of(sizes_.wanted).distance;
  if (position < sizes_.wanted || beyond <= 0) return {to_lock, to_lock};
  return {to_lock, std::min(to_lock, (residual / beyond + turn) / policy::guard_share)};
}

std::vector<int> StoppingRule::judge(const std::vector<int>& positions, const Scalars<Measure>& measures) {
  std::vector<Excess> excesses;
  double least = INFINITY;
  for (std::size_t v = 0; v < positions.size() && positions[v] < sizes_.watched(); ++v) {
    excesses.push_back(excess_of(positions[v], measures[v]));
    least = std::min(least, measures[v].sensitivity);
  }
  if (std::isfinite(least)) {
    sensitivity_ = least;
    tie_ = policy::ritz_tie * (least + std::abs(shift_));
  }
  std::vector<int> pending;
  for (int v = 0; v < std::ssize(excesses); ++v) {
    pairs_.note(positions[v], acceptance_.error(measures[v]));
    if (excesses[v].to_lock <= 1) {
      pairs_.lock(positions[v]);
      continue;
    }
    digits_of_open_pairs_ +=
        policy::digits_of_a_pair - std::clamp(std::log10(excesses[v].to_end), 0.0, policy::digits_of_a_pair);
    if (excesses[v].to_end <= 1) {
      ++resolved_guards_;
    } else {
      pending.push_back(v);
    }
  }
  return pending;
}

int StoppingRule::converged() const {
  int count = 0;
  while (count < std::min(sizes_.wanted, pairs_.count()) && pairs_[count].locked) ++count;
  return count;
}

double StoppingRule::digits() const {
  return digits_of_open_pairs_ + policy::digits_of_a_pair * pairs_.locked_among(sizes_.watched());
}

/// Whether the last wanted pair and the guards crowd on one side of the target, with no pair about as far on
/// the other, as at the edge of a gap. Pairs that get no corrections keep their penalty, so the other edge
/// may have lost its position though it is nearer.
bool StoppingRule::is_one_sided() const {
  if (pairs_.order().kind != Order::Kind::nearest) return false;
  const double last = pairs_[sizes_.wanted - 1].value;
  for (int position = sizes_.wanted; position < sizes_.watched(); ++position) {
    const double value = pairs_[position].value;
    if (value * last <= 0 || std::abs(value) > policy::crowded * std::abs(last)) return false;
  }
  for (int position = 0; position < sizes_.wanted; ++position) {
    const double value = pairs_[position].value;
    if (value * last < 0 && policy::crowded * std::abs(value) > std::abs(last)) return false;
  }
  return sizes_.guards > 0 && has_seen_below_ && has_seen_above_;
}

/// A random block holds only as many copies of a repeated eigenvalue as it has vectors. If that many were
/// found, or the search was one-sided, it is repeated until it brings no nearer pair.
bool StoppingRule::needs_confirmation() {
  if (!resolves_) return false;
  const double radius = pairs_[sizes_.wanted - 1].distance;
  const double span = radius - std::min(pairs_[0].distance, 0.0);
  const double equal = std::max(policy::resolution * span, tie_);
  std::vector<double> inside;
  double distances = 0;
  for (int position = 0; position < sizes_.wanted; ++position) {
    distances += pairs_[position].distance;
    if (pairs_[position].distance < radius - equal) inside.push_back(pairs_[position].value);
  }
  if (const auto previous = std::exchange(confirmed_distances_, distances))
    return distances < *previous - equal;
  if (is_one_sided()) {
    pairs_.avoid_beyond(std::copysign(radius + equal, pairs_[sizes_.wanted - 1].value));
    return true;
  }
  std::ranges::sort(inside);
  for (std::size_t k = policy::suspicious_copies - 1; k < inside.size(); ++k) {
    if (inside[k] - inside[k + 1 - policy::suspicious_copies] <= equal) return true;
  }
  return false;
}

bool StoppingRule::waive_resolution() {
  if (!resolves_ || pairs_.order().kind != Order::Kind::nearest) return false;
  const RitzPair& last = pairs_.last_of(sizes_.wanted);
  const Measure as_if_at_target = Measure::of_uniform(shift_ + last.value, last.distance, sensitivity_);
  resolves_ = acceptance_.error(as_if_at_target) > acceptance_.tolerance();
  return !resolves_;
}

}  // namespace ildlm::eigen
