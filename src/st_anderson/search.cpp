// Each round is a thick-restart Lanczos run on T = (A - sigma B)^-1 B, from a fresh random vector and
// orthogonal to the known pairs. It either finds more pairs or shows that none is nearer than the last
// wanted.
//
// If T u = mu u, the parts c_k = <u, v_k> of the Lanczos vectors obey the vectors' own recurrence, with mu
// for T. Their squares add up to at most 1. So if the recurrence from c_1 = 1 gives a sum S, an eigenvector
// at mu has a part of at most 1 / sqrt(S) in the first vector, where chance would give it 1 / sqrt(n).
#include "st_anderson/search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <optional>
#include <span>

#include "eigen/policy.hpp"
#include "st_anderson/inner_solver.hpp"
#include "st_anderson/policy.hpp"
#include "st_anderson/small_eigenproblem.hpp"
#include "support/error.hpp"

namespace ildlm {
namespace {

struct Goal {
  std::size_t missing = 0;  // pairs short of the number wanted
  PetscReal radius = 0;     // if none is: no further eigenvalue may be nearer to the target
  PetscReal accuracy = 0;   // of a converged Ritz pair; 0 if the solves are too rough to give one
};

enum class Finding {
  nothing_nearer,
  nothing_left,
  suspicion,
  vectors,
  shift_too_far,
  too_slow,
  failed_solve
};

class LanczosRun {
 public:
  LanczosRun(Eigenspace& space, Inverse& inverse, const Goal& goal)
      : space_(space), inverse_(inverse), goal_(goal), shift_(PetscRealPart(inverse.shift())) {
    if (goal.missing > 0) return;
    // The bound is weakest at the ends of the interval, unless the shift lies outside it.
    std::vector<PetscReal> values{space.target() - goal.radius, space.target() + goal.radius};
    std::erase_if(values, [&](PetscReal value) { return std::isinf(distance_of(value)); });
    for (const CheckedPair& pair : space.pairs()) {
      if (distance_of(pair.measure.value) < goal.radius) values.push_back(pair.measure.value);
    }
    for (const PetscReal value : values) hidden_.push_back({1 / (value - shift_), {1}});
  }

  Finding run() {
    Owned<Vec> start = space_.random_vector();
    const Eigenspace::Remainder remainder = space_.orthonormalize(start);
    if (remainder.length <= st_policy::least_random_share * remainder.former_length)
      return Finding::nothing_left;
    check(VecGetSize(start, &rows_));
    basis_.push_back(std::move(start));
    std::size_t capacity = 2 * goal_.missing + st_policy::spare_basis_vectors;
    for (int restarts = 0; restarts <= (goal_.accuracy > 0 ? st_policy::most_restarts : 1);) {
      if (!step()) return Finding::failed_solve;
      const std::size_t size = projection_.size();
      if (size > st_policy::cheap_projection && size % st_policy::projection_stride != 0 && size < capacity &&
          beta_ > 0)
        continue;
      std::vector<SmallEigenpair> ritz = small_eigenpairs(projection_);
      std::ranges::sort(ritz, {}, [&](const SmallEigenpair& pair) {
        return std::pair(distance_of(pair), -std::abs(pair.value));
      });
      if (const std::optional<Finding> finding = judge(ritz)) return *finding;
      if (size < capacity) continue;
      const bool off_target =
          std::abs(shift_ - space_.target()) > st_policy::harmless_offset * distance_of(ritz.front());
      if (off_target && restarts == st_policy::most_restarts_off_target) return Finding::shift_too_far;
      ritz.resize((capacity + goal_.missing) / 2);
      restart(ritz);
      if (++restarts % st_policy::restarts_per_growth == 0) capacity += st_policy::spare_basis_vectors;
    }
    return Finding::too_slow;
  }

  // Hands over the converged Ritz vectors, nearest to the shift first, and frees the basis.
  std::vector<Owned<Vec>> release_vectors() {
    std::ranges::sort(converged_, {}, [](const SmallEigenpair& pair) { return -std::abs(pair.value); });
    std::vector<Owned<Vec>> vectors = ritz_vectors(converged_);
    basis_.clear();
    return vectors;
  }

 private:
  // An eigenvalue of T that is not yet ruled out, and its parts c_k.
  struct Hidden {
    PetscReal value;
    std::vector<PetscScalar> parts;
  };

  [[nodiscard]] PetscReal distance_of(PetscReal value) const { return space_.distance_of(value); }
  [[nodiscard]] PetscReal distance_of(const SmallEigenpair& pair) const {
    return distance_of(shift_ + 1 / pair.value);
  }
  [[nodiscard]] bool has_converged(const SmallEigenpair& pair) const {
    return beta_ * PetscAbsScalar(pair.vector.back()) <= goal_.accuracy * std::abs(pair.value);
  }
  [[nodiscard]] std::vector<Owned<Vec>> ritz_vectors(const std::vector<SmallEigenpair>& pairs) const {
    std::vector<Owned<Vec>> vectors;
    vectors.reserve(pairs.size());
    for (const SmallEigenpair& pair : pairs) vectors.push_back(combination(handles_of(basis_), pair.vector));
    return vectors;
  }

  bool step() {
    Owned<Vec> next = copy_of(basis_.back());
    if (!inverse_.apply(next)) return false;
    const Eigenspace::Remainder remainder = space_.orthonormalize(next, basis_);
    if (!std::isfinite(remainder.former_length) || remainder.former_length == 0) return false;
    basis_.push_back(std::move(next));
    beta_ = remainder.length;
    coupling_.emplace_back(PetscRealPart(remainder.last_part));
    for (Hidden& hidden : hidden_) {
      const PetscScalar known =
          std::inner_product(coupling_.begin(), coupling_.end(), hidden.parts.begin(), PetscScalar(0));
      hidden.parts.push_back((hidden.value * hidden.parts.back() - known) / beta_);
    }
    std::erase_if(hidden_, [&](const Hidden& hidden) {
      PetscReal sum = 0;
      for (const PetscScalar part : hidden.parts) sum += std::norm(part);
      return !(sum * st_policy::chance_of_miss * st_policy::chance_of_miss < static_cast<PetscReal>(rows_));
    });
    projection_.push_back(coupling_);
    coupling_.assign(projection_.size(), 0);
    coupling_.back() = beta_;
    return true;
  }

  // The Ritz pairs come nearest to the target first.
  std::optional<Finding> judge(const std::vector<SmallEigenpair>& ritz) {
    const auto is_inside = [&](const SmallEigenpair& pair) { return distance_of(pair) < goal_.radius; };
    const auto inside = static_cast<std::size_t>(std::ranges::count_if(ritz, is_inside));
    const std::size_t sought = goal_.missing + std::min(inside, st_policy::spare_basis_vectors / 3);
    if (sought == 0 && hidden_.empty()) return Finding::nothing_nearer;
    if (goal_.accuracy == 0) return sought > 0 ? std::optional(Finding::suspicion) : std::nullopt;

    const auto size_of = [](const SmallEigenpair& pair) { return std::abs(pair.value); };
    const SmallEigenpair& largest = *std::ranges::max_element(ritz, {}, size_of);
    const auto is_spoilt = [&](const SmallEigenpair& pair) {
      return st_policy::widest_range * size_of(pair) < size_of(largest);
    };
    const auto is_settled = [&](const SmallEigenpair& pair) {
      return has_converged(pair) || is_spoilt(pair);
    };
    const auto leading = std::span(ritz).first(std::clamp<std::size_t>(sought, 1, ritz.size()));
    const bool enough = ritz.size() >= sought || beta_ == 0 || is_spoilt(ritz.back());
    if (!enough || !has_converged(largest) || !std::ranges::all_of(leading, is_settled)) return std::nullopt;
    // The nearest of the other eigenvalues is as far as the last wanted, or too nearly so for the bound.
    const bool is_in_region = std::isfinite(distance_of(ritz.front()));
    if (sought == 0 && !is_in_region && beta_ > 0) return std::nullopt;
    if (sought == 0 && !is_spoilt(ritz.front())) return Finding::nothing_nearer;
    std::ranges::copy_if(ritz, std::back_inserter(converged_),
                         [&](const SmallEigenpair& pair) { return has_converged(pair) && !is_spoilt(pair); });
    return Finding::vectors;
  }

  void restart(const std::vector<SmallEigenpair>& kept) {
    std::vector<Owned<Vec>> basis = ritz_vectors(kept);
    basis.push_back(std::move(basis_.back()));
    basis_ = std::move(basis);
    projection_.clear();
    coupling_.clear();
    for (const SmallEigenpair& pair : kept) {
      projection_.emplace_back(projection_.size() + 1).back() = pair.value;
      coupling_.push_back(PetscConj(beta_ * pair.vector.back()));
    }
    for (Hidden& hidden : hidden_) {
      std::vector<PetscScalar> parts;
      parts.reserve(kept.size() + 1);
      for (const SmallEigenpair& pair : kept) {
        parts.push_back(
            std::inner_product(pair.vector.begin(), pair.vector.end(), hidden.parts.begin(), PetscScalar(0)));
      }
      parts.push_back(hidden.parts.back());
      hidden.parts = std::move(parts);
    }
  }

  Eigenspace& space_;
  Inverse& inverse_;
  Goal goal_;
  PetscReal shift_;
  PetscInt rows_ = 0;
  std::vector<Owned<Vec>> basis_;      // one more than the projection has columns
  UpperTriangle projection_;           // of T
  std::vector<PetscScalar> coupling_;  // the projection's next column, above the diagonal
  PetscReal beta_ = 0;
  std::vector<Hidden> hidden_;
  std::vector<SmallEigenpair> converged_;
};

// An eigenvalue is nearer to the target than this pair's, and not just by its error, if it is within this.
PetscReal radius_inside(const eigen::Measure& last, const Eigenspace& space, const Inverse& inverse) {
  const PetscReal distance = std::abs(last.value - space.target());
  const PetscReal resolved = std::max(distance, PetscAbsScalar(last.value - inverse.shift()));
  const PetscReal entries = std::min(last.sensitivity, space.weights().typical);
  return distance - std::max(space.tolerance(), st_policy::least_tie) * resolved -
         eigen::policy::rounding_floor * entries;
}

// A solve's residual hardly sees the rows of small mass, so they call for a smaller tolerance.
PetscReal confirming_tolerance(Eigenspace& space) {
  const Owned<Vec> layout = space.random_vector();
  PetscInt rows = 0;
  PetscInt local_rows = 0;
  check(VecGetSize(layout, &rows));
  check(VecGetLocalSize(layout, &local_rows));
  std::array<PetscReal, 2> extremes{};  // the largest mass, and the largest inverse of one
  for (PetscInt i = 0; i < local_rows; ++i) {
    const PetscReal mass = space.weights().b(i);
    if (mass > 0) extremes = {std::max(extremes[0], mass), std::max(extremes[1], 1 / mass)};
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPIU_REAL, MPI_MAX, comm_of(layout)));
  return st_policy::confirming_share / std::sqrt(static_cast<PetscReal>(rows) * extremes[0] * extremes[1]);
}

}  // namespace

ShiftOffsets::ShiftOffsets(const eigen::RowWeights& weights, PetscReal centre)
    : first_(st_policy::first_offset * (weights.least + std::abs(centre))),
      ratio_(std::max(st_policy::offset_ratio,
                      std::pow((weights.typical + std::abs(centre)) * st_policy::first_offset / first_,
                               1 / st_policy::offsets_to_typical))) {}

PetscReal ShiftOffsets::larger() {
  return last_ = last_ == 0 ? first_ : last_ * ratio_;
}

PetscReal ShiftOffsets::smaller() {
  return last_ = last_ == 0 ? first_ : last_ / (st_policy::offset_ratio * st_policy::offset_ratio);
}

bool find_nearest(Eigenspace& space, Inverse& inverse, std::size_t wanted, bool singular) {
  // The shift goes below the target, where a semidefinite matrix has no eigenvalues.
  ShiftOffsets offsets(space.weights(), space.target());
  if (singular) inverse.move_shift(space.target() - offsets.larger());
  const PetscReal rough_tolerance = confirming_tolerance(space);
  PetscReal accuracy = inner_tolerance_for(space.tolerance());
  bool suspicious = false;
  int setbacks = 0;
  for (std::size_t round = 0; round < st_policy::rounds_per_pair * (wanted + st_policy::most_setbacks);
       ++round) {
    const std::size_t gains = space.gains();
    Goal goal;
    goal.missing = wanted - std::min(wanted, space.pairs_in_region());
    if (goal.missing == 0) {
      goal.radius = radius_inside(space.pairs()[wanted - 1].measure, space, inverse);
      if (goal.radius <= 0) return true;
    }
    const bool rough = goal.missing == 0 && !suspicious && rough_tolerance > accuracy;
    goal.accuracy = rough ? 0 : accuracy;
    inverse.set_tolerance(rough ? rough_tolerance : accuracy);

    LanczosRun run(space, inverse, goal);
    Finding finding = run.run();
    if (space.is_indefinite()) return false;
    if (finding == Finding::nothing_nearer || finding == Finding::nothing_left) return goal.missing == 0;
    suspicious = true;
    if (rough && finding != Finding::failed_solve) continue;
    if (finding == Finding::vectors && !space.repair(run.release_vectors())) finding = Finding::failed_solve;
    if (finding == Finding::vectors && space.gains() > gains) continue;

    if (++setbacks > st_policy::most_setbacks || finding == Finding::too_slow) return false;
    if (finding == Finding::vectors) {
      accuracy = std::min(
          accuracy, std::max(accuracy * st_policy::tightening_after_setback, st_policy::tightest_accuracy));
    }
    inverse.move_shift(space.target() -
                       (finding == Finding::shift_too_far ? offsets.smaller() : offsets.larger()));
  }
  return false;
}

}  // namespace ildlm
