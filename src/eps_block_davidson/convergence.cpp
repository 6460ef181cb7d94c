// When the block Davidson iteration may end, and when it has stalled.
#include <algorithm>

#include "eps_block_davidson/davidson.hpp"

namespace ildlm::davidson {
namespace {

// Small residuals alone do not show that the nearest pairs were found; two rules stand against a skipped one.
/// A wanted pair's residual must fall this far below the span from the nearest pair to the last guard,
/// whatever the tolerance. An eigenvector that is missing from the space pollutes the others by its gap to
/// them, and so is drawn in before they get there.
constexpr PetscReal resolution = 1e-4;
/// The span counts as at least this share of the guards' distance, since copies of one eigenvalue have none.
constexpr PetscReal least_span = 1e-3;
/// A guard's residual must be at most this share of its distance beyond the last wanted pair. At most the
/// square of it is then the guard's weight on nearer eigenvectors.
constexpr PetscReal guard_share = 0.1;

/// What a converged pair counts for when progress is reckoned.
constexpr double digits_of_a_pair = 12;

}  // namespace

/// `turn` is the distance of the measured vector from the Ritz vector.
Davidson::Excess Davidson::excess_of(int rank, PetscReal value, PetscReal error, PetscReal residual,
                                     PetscReal turn) const {
  const int in_sight = locked() + (sizes_.per_step + 1) * width;
  const PetscReal reach = space_[std::min({sizes_.watched(), in_sight, space_.count()}) - 1].distance;
  const PetscReal span = std::max(reach - space_[0].distance, least_span * reach);
  const PetscReal small = std::max(resolution * span, rounding_floor_);
  // The margin absorbs the rounding of later restarts.
  const PetscReal to_lock =
      std::max({error / (0.9 * criterion_.tolerance), resolves_ ? residual / small : 0, turn / guard_share});
  const PetscReal beyond = std::abs(value) - space_[std::min(sizes_.wanted, space_.count()) - 1].distance;
  if (rank < sizes_.wanted || beyond <= 0) return {to_lock, to_lock};
  return {to_lock, std::min(to_lock, (residual / beyond + turn) / guard_share)};
}

/// Locks the pairs that have converged, and counts the other guards that are resolved.
Davidson::Pending Davidson::judge(const std::vector<int>& ranks, const Residuals& residuals) {
  std::vector<Excess> excesses;
  for (std::size_t v = 0; v < ranks.size() && ranks[v] < sizes_.watched(); ++v) {
    excesses.push_back(
        excess_of(ranks[v], space_[ranks[v]].value, residuals.error[v], residuals.in_eigenvalue_units[v]));
  }
  Pending pending;
  for (std::size_t v = 0; v < excesses.size(); ++v) {
    space_.note(ranks[v], residuals.error[v]);
    if (excesses[v].to_lock <= 1) {
      space_.lock(ranks[v]);
      continue;
    }
    digits_gained_ +=
        digits_of_a_pair - std::clamp<double>(std::log10(excesses[v].to_end), 0, digits_of_a_pair);
    if (excesses[v].to_end <= 1) {
      ++resolved_guards_;
    } else {
      pending.norm[pending.ranks.size()] = residuals.norm[v];
      pending.ranks.push_back(ranks[v]);
    }
  }
  return pending;
}

/// Mixtures of far eigenvectors with Ritz values near the target pollute the Ritz vectors, and the space
/// holds vectors with residuals ten or a hundred times smaller. They are poor directions to search in, but
/// can end the search a few steps early. True if they were measured, which overwrites residuals_.
bool Davidson::try_refined(const Pending& pending) {
  const int count = static_cast<int>(pending.ranks.size());
  // A search for many pairs would save little, and its last steps may still draw in a missing eigenvector.
  if (sizes_.precise > 1) return false;
  if (pencil_.is_generalized() || count == 0 || resolved() + count < sizes_.watched()) return false;
  const auto suffices = [&](int v, PetscReal value, PetscReal residual, PetscReal turn) {
    return excess_of(pending.ranks[v], value, criterion_.error_of(value, residual), residual, turn).to_end <=
           1;
  };
  constexpr PetscReal most_reduction = 1000;
  for (int v = 0; v < count; ++v) {
    if (!suffices(v, space_[pending.ranks[v]].value, pending.norm[v] / most_reduction, 0)) return false;
  }
  const Refinement refined = space_.refinement(pending.ranks, sizes_.watched());
  Reals values{};
  for (int v = 0; v < count; ++v) {
    // The forecast is a difference of nearly equal numbers, and gets the benefit of the doubt.
    constexpr PetscReal trust = 0.9995;
    const auto [value, turn, gain] = refined.pairs[v];
    const PetscReal forecast = std::sqrt(std::max<PetscReal>(trust * std::norm(pending.norm[v]) - gain, 0));
    if (!suffices(v, value, forecast, turn)) return false;
    values[v] = value;
  }
  const Residuals residuals =
      form_residuals(refined.coordinates.resized(basis_.size(), width), values, count);
  for (int v = 0; v < count; ++v) {
    if (!suffices(v, values[v], residuals.norm[v], refined.pairs[v].turn)) return true;
  }
  space_.adopt(pending.ranks, refined);
  for (int v = 0; v < count; ++v) {
    space_.note(pending.ranks[v], residuals.error[v]);
    if (pending.ranks[v] < sizes_.wanted) {
      space_.lock(pending.ranks[v]);
    } else {
      ++resolved_guards_;
    }
  }
  return true;
}

std::vector<int> Davidson::unconverged(int most) const {
  std::vector<int> ranks;
  for (int rank = 0; rank < space_.count() && std::ssize(ranks) < most; ++rank) {
    if (!space_[rank].locked) ranks.push_back(rank);
  }
  return ranks;
}

int Davidson::locked() const {
  int count = 0;
  for (int rank = 0; rank < space_.count(); ++rank) count += space_[rank].locked ? 1 : 0;
  return count;
}

int Davidson::converged() const {
  int count = 0;
  while (count < std::min(sizes_.wanted, space_.count()) && space_[count].locked) ++count;
  return count;
}

/// How many of the wanted pairs and the guards let the search end.
int Davidson::resolved() const {
  int count = resolved_guards_;
  for (int rank = 0; rank < std::min(sizes_.watched(), space_.count()); ++rank)
    count += space_[rank].locked ? 1 : 0;
  return count;
}

bool Davidson::is_complete() const {
  return converged() == sizes_.wanted && resolved() >= sizes_.watched();
}

/// Whether the last wanted pair and the guards crowd on one side of the target, with no pair about as far on
/// the other, as at the edge of a gap. Pairs that get no corrections keep their penalty, so the other edge
/// may have lost its rank though it is nearer.
bool Davidson::is_one_sided() const {
  constexpr PetscReal crowded = 1.25;
  const PetscReal last = space_[sizes_.wanted - 1].value;
  for (int rank = sizes_.wanted; rank < sizes_.watched(); ++rank) {
    if (space_[rank].value * last <= 0 || std::abs(space_[rank].value) > crowded * std::abs(last))
      return false;
  }
  for (int rank = 0; rank < sizes_.wanted; ++rank) {
    if (space_[rank].value * last < 0 && crowded * std::abs(space_[rank].value) > std::abs(last))
      return false;
  }
  return sizes_.guards > 0 && has_seen_below_ && has_seen_above_;
}

/// A random block holds only as many copies of a repeated eigenvalue as it has vectors. If that many were
/// found, or the search was one-sided, it is repeated from new random vectors until it brings no nearer pair.
bool Davidson::needs_confirmation() {
  if (!resolves_) return false;
  const PetscReal radius = space_[sizes_.wanted - 1].distance;
  const PetscReal equal = std::max(resolution * radius, rounding_floor_);
  std::vector<PetscReal> inside;
  PetscReal spread = 0;
  for (int rank = 0; rank < sizes_.wanted; ++rank) {
    spread += space_[rank].distance;
    if (space_[rank].distance < radius - equal) inside.push_back(space_[rank].value);
  }
  const PetscReal previous = std::exchange(confirmed_spread_, spread);
  if (previous >= 0) return spread < previous - equal;
  if (is_one_sided()) {
    space_.set_handicap({std::copysign(radius + equal, space_[sizes_.wanted - 1].value)});
    return true;
  }
  std::ranges::sort(inside);
  constexpr std::size_t suspicious = width / 2;
  for (std::size_t k = suspicious - 1; k < inside.size(); ++k) {
    if (inside[k] - inside[k + 1 - suspicious] <= equal) return true;
  }
  return false;
}

bool Davidson::keeps_progressing() {
  double digits = digits_gained_;
  int open = 0;
  for (int rank = 0; rank < std::min(sizes_.watched(), space_.count()); ++rank) {
    digits += space_[rank].locked ? digits_of_a_pair : 0;
    open += space_[rank].locked ? 0 : 1;
  }
  if (steps_since_mark_ == 0 || digits > digits_at_mark_ + std::min(open, width)) {
    digits_at_mark_ = digits;
    steps_since_mark_ = 0;
  }
  if (++steps_since_mark_ <= sizes_.patience) return true;
  steps_since_mark_ = 0;
  // If the wanted pairs are within the tolerance of the target, nothing nearer can be told from them.
  const RitzPair& last = space_[std::min(sizes_.wanted, space_.count()) - 1];
  if (resolves_ && criterion_.error_of(last.value, last.distance) <= criterion_.tolerance) {
    resolves_ = false;
    return true;
  }
  if (is_held_up_by_locks()) {
    released_ = locked();
    space_.unlock_all();
    return true;
  }
  form_residuals(unconverged(width));
  return corrector_.strengthen(residuals_, locked() >= sizes_.wanted);
}

/// A vector x orthogonal to the locked ones has the residual r_jᴴ x along each, and k of those can add up to
/// √k times the tolerance. One Rayleigh-Ritz step on all pairs together removes them.
bool Davidson::is_held_up_by_locks() const {
  const std::vector<int> open = unconverged(1);
  return locked() > released_ && !open.empty() &&
         space_[open.front()].error <= std::sqrt(static_cast<PetscReal>(locked())) * criterion_.tolerance;
}

}  // namespace ildlm::davidson
