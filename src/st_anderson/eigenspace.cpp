#include "st_anderson/eigenspace.hpp"

#include <slepc/private/epsimpl.h>

#include <algorithm>
#include <cmath>

#include "st_anderson/policy.hpp"
#include "st_anderson/small_eigenproblem.hpp"
#include "support/error.hpp"

namespace ildlm {

Eigenspace::Eigenspace(EPS eps, const ProgramsPencil& pencil, Inverse& inverse)
    : pencil_(pencil),
      a_(pencil.a()),
      b_(pencil.b()),
      acceptance_(pencil.acceptance()),
      region_(eps->rg),
      target_(PetscRealPart(eps->target)),
      tolerance_(eps->tol),
      inverse_(inverse) {}

PetscReal Eigenspace::distance_of(PetscReal value) const {
  PetscScalar real = value;
  PetscScalar imaginary = 0;
  PetscInt inside = 0;
  check(RGCheckInside(region_, 1, &real, &imaginary, &inside));
  return inside >= 0 ? std::abs(value - target_) : INFINITY;
}

std::size_t Eigenspace::pairs_in_region() const {
  return std::ranges::count_if(
      pairs_, [&](const CheckedPair& pair) { return std::isfinite(distance_of(pair.measure.value)); });
}

void Eigenspace::exclude(Owned<Vec> vector) {
  if (orthonormalize(vector).length > 0) excluded_.push_back(std::move(vector));
}

Owned<Vec> Eigenspace::random_vector() {
  return weighted_random_vector(a_, ++seed_, [&](PetscInt row) { return weights().b(row); });
}

Eigenspace::Remainder Eigenspace::orthonormalize(Vec x, const std::vector<Owned<Vec>>& further) {
  std::vector<Vec> basis = handles_of(excluded_);
  for (const CheckedPair& pair : pairs_) basis.push_back(pair.vector);
  basis.insert(basis.end(), further.begin(), further.end());
  const Owned<Vec> product = b_ != nullptr ? copy_of(x) : Owned<Vec>::share(x);
  const auto length_now = [&] {
    PetscScalar square = 0;
    if (b_ != nullptr) check(MatMult(b_, x, product));
    check(VecDot(product, x, &square));
    if (PetscRealPart(square) < 0 && pencil_.mass_quotient(x) < -st_policy::least_mass_quotient)
      is_indefinite_ = true;
    return PetscRealPart(square) > 0 ? std::sqrt(PetscRealPart(square)) : 0;
  };

  Remainder remainder;
  remainder.length = remainder.former_length = length_now();
  std::vector<PetscScalar> parts(basis.size());
  const auto count = static_cast<PetscInt>(basis.size());
  for (int sweep = 0; sweep < st_policy::most_gram_schmidt_sweeps && count > 0; ++sweep) {
    check(VecMDot(product, count, basis.data(), parts.data()));
    remainder.last_part += parts.back();
    for (PetscScalar& part : parts) part = -part;
    check(VecMAXPY(x, count, parts.data(), basis.data()));
    const PetscReal before = std::exchange(remainder.length, length_now());
    if (remainder.length >= st_policy::settled_share * before) break;
  }
  if (!(remainder.length > st_policy::least_share * remainder.former_length)) remainder.length = 0;
  if (remainder.length > 0) check(VecScale(x, 1 / remainder.length));
  return remainder;
}

Owned<Vec> Eigenspace::offer(Owned<Vec> vector) {
  const Owned<Vec> product = copy_of(vector);
  PetscScalar quotient = 0;
  check(MatMult(a_, vector, product));
  check(VecDot(product, vector, &quotient));
  const eigen::Measure measure = acceptance_.measure(PetscRealPart(quotient), vector);
  // The lowest modes of a fine mesh lie so far below the entries that a mixture of them has a small backward
  // error too. The error of a Rayleigh quotient is about the residual's square over the gap.
  const PetscReal size = std::abs(measure.value) + PetscAbsScalar(measure.value - inverse_.shift());
  const PetscReal resolving =
      std::max(std::sqrt(tolerance_) * size / measure.sensitivity, st_policy::repaired_floor);
  if (acceptance_.error(measure, tolerance_) > tolerance_ || measure.backward_error > resolving)
    return vector;

  const auto distance = [&](const CheckedPair& pair) { return distance_of(pair.measure.value); };
  CheckedPair pair{measure, std::move(vector)};
  const auto place = std::ranges::upper_bound(pairs_, distance(pair), {}, distance);
  pairs_.insert(place, std::move(pair));
  return {};
}

// Takes all pairs out, and returns the Ritz vectors of the space that they span with the further vectors.
std::vector<Owned<Vec>> Eigenspace::rayleigh_ritz(std::vector<Owned<Vec>> further) {
  for (CheckedPair& pair : std::exchange(pairs_, {})) further.push_back(std::move(pair.vector));
  const std::vector<Vec> basis = handles_of(further);
  const Owned<Vec> product = copy_of(basis.front());
  UpperTriangle projection;
  for (Vec column : basis) {
    auto& entries = projection.emplace_back(projection.size() + 1);
    check(MatMult(a_, column, product));
    check(VecMDot(product, static_cast<PetscInt>(entries.size()), basis.data(), entries.data()));
  }
  std::vector<SmallEigenpair> ritz = small_eigenpairs(projection);
  std::ranges::sort(ritz, {},
                    [&](const auto& pair) { return PetscAbsScalar(pair.value - inverse_.shift()); });
  std::vector<Owned<Vec>> vectors;
  vectors.reserve(ritz.size());
  for (const SmallEigenpair& pair : ritz) vectors.push_back(combination(basis, pair.vector));
  return vectors;
}

bool Eigenspace::take(std::vector<Owned<Vec>> vectors, std::size_t most_repairs) {
  std::vector<Owned<Vec>> failed;
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    const Remainder remainder = orthonormalize(vectors[k]);
    if (!(remainder.length > st_policy::least_new_share * remainder.former_length)) continue;
    Owned<Vec> refused = offer(std::move(vectors[k]));
    if (refused != nullptr && k < most_repairs) failed.push_back(std::move(refused));
  }
  return repair(std::move(failed));
}

bool Eigenspace::repair(std::vector<Owned<Vec>> vectors) {
  for (int step = 0; step < st_policy::most_inverse_steps; ++step) {
    std::vector<Owned<Vec>> improved;
    for (Owned<Vec>& vector : std::exchange(vectors, {})) {
      // The solve magnifies what is left of the vectors nearer to the shift, so that is removed twice.
      if (orthonormalize(vector, improved).length == 0) continue;
      if (!inverse_.apply(vector)) return false;
      const PetscReal entries = acceptance_.measure(0, vector).sensitivity;
      displaced_ += std::erase_if(pairs_, [&](const CheckedPair& pair) {
        return std::abs(pair.measure.value) > st_policy::out_of_scale * entries;
      });
      if (orthonormalize(vector, improved).length > 0) improved.push_back(std::move(vector));
    }
    if (improved.empty()) break;
    // Most vectors pass as they are. The others share their errors with known pairs, or with each other.
    for (Owned<Vec>& vector : improved) vector = offer(std::move(vector));
    std::erase_if(improved, [](const Owned<Vec>& vector) { return vector == nullptr; });
    if (improved.empty()) break;
    for (Owned<Vec>& vector : rayleigh_ritz(std::move(improved))) {
      if (Owned<Vec> refused = offer(std::move(vector)); refused != nullptr) {
        vectors.push_back(std::move(refused));
      }
    }
  }
  return true;
}

}  // namespace ildlm
