#include "driver/inertia.hpp"

#include <algorithm>
#include <functional>

#include "driver/resources.hpp"
#include "driver/shifted_factor.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

// The true eigenvalues lie within this distance of the computed ones, one for each (Kahan's bound for a block
// of orthonormal vectors; with a B, its first-order version).
PetscReal eigenvalue_error(const Problem& problem, const std::vector<Eigenpair>& pairs) {
  PetscReal sum = 0;
  for (const Eigenpair& pair : pairs) {
    PetscScalar mass = 0;
    check(VecDot(mass_times(problem, pair.vector), pair.vector, &mass));
    sum += PetscSqr(pair.residual / PetscAbsScalar(mass));
  }
  return std::sqrt(sum);
}

}  // namespace

void require_verifiable(const Problem& problem) {
  if (!ShiftedFactor::counts_inertia)
    throw Error(PETSC_ERR_SUP, "-verify needs a PETSc with MUMPS and real scalars");
  require_memory(problem.comm, least_direct_memory(problem), "The direct solver behind -verify");
}

Verification verify(const Problem& problem, const Request& request, const std::vector<Eigenpair>& pairs) {
  std::vector<PetscReal> distances;
  distances.reserve(pairs.size());
  for (const Eigenpair& pair : pairs) distances.push_back(std::abs(pair.value - request.target));
  std::sort(distances.begin(), distances.end(), std::greater());

  // The interval's ends keep a margin from every pair, for the pairs' errors and for those of the
  // factorization.
  const PetscReal rounding = 1e3 * PETSC_MACHINE_EPSILON * problem.scale(request.target) / problem.norm_b;
  const PetscReal margin = std::max(
      {2 * eigenvalue_error(problem, pairs), rounding, std::min(1e3 * rounding, 1e-6 * distances.front())});
  Verification result{.radius = distances.front()};
  for (const PetscReal distance : distances) {
    if (distance > result.radius - margin) {
      result.radius = distance - margin;
    } else {
      ++result.found;
    }
  }
  if (result.radius <= 0) return {};  // every pair is at the target, so nothing can be nearer

  ShiftedFactor factor(problem, problem.a, problem.b, request.target - result.radius);
  require_memory(problem.comm, factor.estimated_memory(), "The direct solver behind -verify");
  factor.factor(margin / 100);
  const PetscInt below = factor.negative_eigenvalues();
  factor.move_shift(request.target + result.radius - factor.shift());
  factor.factor(-margin / 100);
  result.counted = factor.negative_eigenvalues() - below;
  return result;
}

void require_definite_mass(const Problem& problem, const Request& request) {
  if (problem.b == nullptr || !ShiftedFactor::counts_inertia) return;
  ShiftedFactor factor(problem, problem.b, nullptr, 0);
  factor.factor(100 * PETSC_MACHINE_EPSILON * problem.norm_b);
  if (const PetscInt count = factor.negative_eigenvalues(); count > 0) {
    throw Error(PETSC_ERR_ARG_WRONG, request.mass_file, ": B must be positive definite, but ", count,
                " of its eigenvalues are not positive");
  }
}

}  // namespace ildlm::driver
