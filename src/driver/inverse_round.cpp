#include "driver/inverse_round.hpp"

#include <algorithm>

#include "driver/progress.hpp"
#include "driver/slepc_solver.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

constexpr PetscInt most_restarts = 12;
constexpr PetscInt rough_restarts = 4;
constexpr PetscReal rough_tolerance = 1e-3;

}  // namespace

PetscInt InverseRound::restarts() const {
  PetscInt count = 0;
  check(EPSGetIterationNumber(eps_, &count));
  return count;
}

// Infinite on the wrong side.
PetscReal InverseRound::distance(PetscReal value) const {
  const PetscReal offset = value - setting_.request.target;
  return static_cast<int>(setting_.side) * offset < 0 ? INFINITY : std::abs(offset);
}

bool InverseRound::is_at_shift(PetscReal distance_from_shift) const {
  return distance_from_shift * setting_.problem.norm_b <
         1e-8 * setting_.problem.scale(setting_.request.target);
}

PetscErrorCode InverseRound::apply_factor(PC shell, Vec rhs, Vec solution) {
  return guard([&] {
    const Setting* setting = nullptr;
    check(PCShellGetContext(shell, &setting));
    setting->factor.solve(rhs, solution, setting->refine);
  });
}

PetscErrorCode InverseRound::compare(PetscScalar a, PetscScalar, PetscScalar b, PetscScalar, PetscInt* order,
                                     void* round) {
  const PetscReal first = static_cast<InverseRound*>(round)->distance(PetscRealPart(a));
  const PetscReal second = static_cast<InverseRound*>(round)->distance(PetscRealPart(b));
  *order = first < second ? -1 : static_cast<PetscInt>(first > second);
  return PETSC_SUCCESS;
}

// The relative residual of theta = 1 / (lambda - shift), or 0 once more restarts would be wasted.
PetscErrorCode InverseRound::estimate_error(EPS, PetscScalar theta, PetscScalar, PetscReal residual,
                                            PetscReal* error, void* round) {
  return guard([&] {
    InverseRound& self = *static_cast<InverseRound*>(round);

    *error = residual / PetscAbsScalar(theta);
    if (self.is_rough_) {
      if (self.rough_error_ || (*error > rough_tolerance && self.restarts() < rough_restarts)) return;
      self.rough_error_ = std::exchange(*error, 0);
      return;
    }
    // Among eigenvalues this near the shift, the solves' rounding errors keep the estimate high for ever.
    if (self.is_at_shift(1 / PetscAbsScalar(theta)) && *error < 1e-2 && self.restarts() >= 2) *error = 0;
  });
}

void InverseRound::run(PetscInt count, PetscReal tolerance) {
  const Problem& problem = setting_.problem;
  std::vector<Vec> known = vectors_of(setting_.known);
  const auto known_count = static_cast<PetscInt>(known.size());
  eps_ = create_eps(problem.comm, setting_.request, EPSKRYLOVSCHUR);
  check(EPSSetOperators(eps_, problem.a, problem.b));
  check(EPSSetDimensions(eps_, count, std::min(problem.rows - known_count, std::max(2 * count, count + 15)),
                         PETSC_DEFAULT));
  check(EPSSetTolerances(eps_, tolerance, most_restarts));
  check(EPSSetConvergenceTestFunction(eps_, estimate_error, this, nullptr));
  check(EPSSetDeflationSpace(eps_, known_count, known.data()));

  ST st = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(EPSGetST(eps_, &st));
  check(STSetType(st, STSINVERT));
  check(STSetShift(st, setting_.factor.shift()));
  check(STGetKSP(st, &ksp));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, "exact factorization by MUMPS"));
  check(PCShellSetContext(pc, &setting_));
  check(PCShellSetApply(pc, apply_factor));

  Owned<Vec> start;
  check(MatCreateVecs(problem.a, start.put(), nullptr));
  check(VecSetRandom(start, setting_.random));
  check(VecShift(start, -0.5));
  check(EPSSetInitialSpace(eps_, 1, start.address()));

  check(EPSSetFromOptions(eps_));
  check(EPSSetWhichEigenpairs(eps_, EPS_WHICH_USER));
  check(EPSSetEigenvalueComparison(eps_, compare, this));
  show_progress(eps_);
  check(EPSSolve(eps_));
}

std::vector<Eigenpair> InverseRound::find(PetscInt count) {
  const Problem& problem = setting_.problem;
  const Request& request = setting_.request;
  // The spare digits cost little, and keep one round's errors out of the next.
  const PetscReal relative =
      problem.residual_bound(request.target, request.tolerance) / problem.scale(request.target);
  run(count, std::clamp<PetscReal>(relative / 10, PETSC_MACHINE_EPSILON, 1e-11));
  std::vector<Eigenpair> pairs = pairs_of(eps_, problem, request.tolerance, request.pairs);
  purify(pairs);
  return pairs;
}

// One step of subspace iteration rids the pairs at the shift of all that is far from it.
void InverseRound::purify(std::vector<Eigenpair>& pairs) const {
  const Problem& problem = setting_.problem;
  std::vector<Vec> earlier = vectors_of(setting_.known);
  for (Eigenpair& pair : pairs) {
    if (is_at_shift(std::abs(pair.value - setting_.factor.shift())) && pair.excess > 1e-2) {
      Owned<Vec> image;
      check(VecDuplicate(pair.vector, image.put()));
      setting_.factor.solve(mass_times(problem, pair.vector), image, setting_.refine);
      for (Vec other : earlier) {
        const Owned<Vec> weighted = mass_times(problem, other);
        PetscScalar overlap = 0;
        PetscScalar mass = 0;
        check(VecDot(image, weighted, &overlap));
        check(VecDot(other, weighted, &mass));
        check(VecAXPY(image, -overlap / mass, other));
      }
      pair.vector = std::move(image);
      measure(pair, problem, setting_.request.tolerance);
    }
    earlier.push_back(pair.vector);
  }
}

std::optional<PetscReal> InverseRound::find_edge() {
  is_rough_ = true;
  run(1, rough_tolerance);
  PetscScalar ritz_value = 0;
  check(EPSGetEigenvalue(eps_, 0, &ritz_value, nullptr));
  if (std::isinf(distance(PetscRealPart(ritz_value)))) return std::nullopt;
  // An extreme Ritz value falls short of its theta, by about its residual at most.
  const PetscReal shift = setting_.factor.shift();
  return shift + (PetscRealPart(ritz_value) - shift) / (1 + rough_tolerance + rough_error_.value_or(0));
}

}  // namespace ildlm::driver
