// Shift-and-invert Krylov-Schur in rounds, each orthogonal to the pairs accepted so far. A single run can
// miss copies of a repeated eigenvalue, and an eigenvalue at the shift spoils the accuracy of all others;
// later rounds mend both. The search ends with a round, from a fresh random vector, that finds nothing
// nearer.
#include "driver/direct_solver.hpp"

#include <algorithm>
#include <iterator>

#include "driver/inertia.hpp"
#include "driver/progress.hpp"
#include "driver/runtime.hpp"
#include "driver/slepc_solver.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

constexpr const char* tolerance_too_tight =
    "rounding errors keep the residuals above the tolerance; raise -eps_tol";

// How finely rounding lets eigenvalues be told apart.
PetscReal resolution(const Problem& problem, const Request& request) {
  return 16 * PETSC_MACHINE_EPSILON * problem.scale(request.target) / problem.norm_b;
}

// Random on-site energies make every eigenvalue simple, and none equal to the target.
bool is_generic(const Problem& problem) {
  return problem.lattice && problem.lattice->disorder > 1e-4 * problem.norm_a;
}

class DirectSearch {
 public:
  DirectSearch(const Problem& problem, const Request& request, ShiftedFactor& factor)
      : problem_(problem), request_(request), factor_(factor), escape_(100 * resolution(problem, request)) {
    solution_.requested = request.pairs;
    solution_.method = "krylovschur + sinvert + MUMPS";
    check(PetscRandomCreate(problem.comm, random_.put()));
    check(PetscRandomSetFromOptions(random_));
  }

  Solution run() {
    const double start = seconds_since_start();
    require_definite_mass(problem_, request_);
    factor_.factor(escape_);
    solution_.setup_seconds = seconds_since_start() - start;
    while (!complete_ && solution_.failure.empty()) {
      if (!search()) improve_accuracy();
    }
    solution_.pairs.resize(std::min(solution_.pairs.size(), static_cast<size_t>(request_.pairs)));
    solution_.solve_seconds = seconds_since_start() - start - solution_.setup_seconds;
    return std::move(solution_);
  }

 private:
  [[nodiscard]] PetscReal distance(const Eigenpair& pair) const {
    return std::abs(pair.value - request_.target);
  }
  [[nodiscard]] PetscInt missing() const {
    return request_.pairs - static_cast<PetscInt>(solution_.pairs.size());
  }

  static PetscErrorCode apply_factor(PC shell, Vec rhs, Vec solution) {
    return guard([&] {
      const DirectSearch* self = nullptr;
      check(PCShellGetContext(shell, &self));
      self->factor_.solve(rhs, solution, self->setbacks_ > 0);
    });
  }

  Owned<EPS> create_round(PetscInt pairs) {
    Owned<EPS> eps = create_eps(problem_.comm, request_, EPSKRYLOVSCHUR);
    ST st = nullptr;
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(EPSSetOperators(eps, problem_.a, problem_.b));
    std::vector<Vec> accepted = vectors_of(solution_.pairs);
    const auto room = problem_.rows - static_cast<PetscInt>(accepted.size());
    check(EPSSetDimensions(eps, pairs, std::min(room, std::max(2 * pairs, pairs + 15)), PETSC_DEFAULT));
    // Convergence is fast, and the spare digits keep one round's errors out of the next.
    const PetscReal relative =
        problem_.residual_bound(request_.target, request_.tolerance) / problem_.scale(request_.target);
    check(EPSSetTolerances(eps, std::clamp<PetscReal>(relative / 10, PETSC_MACHINE_EPSILON, 1e-11),
                           most_restarts));
    check(EPSGetST(eps, &st));
    check(STSetType(st, STSINVERT));
    check(STSetShift(st, factor_.shift()));
    check(STGetKSP(st, &ksp));
    check(KSPSetType(ksp, KSPPREONLY));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetName(pc, "exact factorization by MUMPS"));
    check(PCShellSetContext(pc, this));
    check(PCShellSetApply(pc, apply_factor));
    check(EPSSetFromOptions(eps));

    Owned<Vec> start;
    check(MatCreateVecs(problem_.a, start.put(), nullptr));
    check(VecSetRandom(start, random_));
    check(VecShift(start, -0.5));
    check(EPSSetInitialSpace(eps, 1, start.address()));
    check(EPSSetDeflationSpace(eps, static_cast<PetscInt>(accepted.size()), accepted.data()));
    show_progress(eps);
    return eps;
  }

  // Whether a pair at this distance would displace one that is accepted.
  [[nodiscard]] bool is_wanted(PetscReal candidate) const {
    if (missing() > 0) return true;
    const PetscReal furthest = distance(solution_.pairs[request_.pairs - 1]);
    return candidate < furthest * (1 - 1e-10) - resolution(problem_, request_);
  }

  // One round; false if it brought nothing.
  bool search() {
    const Owned<EPS> eps = create_round(std::max<PetscInt>(missing(), 1));
    check(EPSSolve(eps));
    PetscInt steps = 0;
    check(EPSGetIterationNumber(eps, &steps));
    solution_.iterations += steps;
    std::vector<Eigenpair> found = pairs_of(eps, problem_, request_.tolerance, request_.pairs);
    if (found.empty()) return false;
    if (found.front().excess <= 1 && !is_wanted(distance(found.front()))) return complete_ = true;

    const bool flawless = drop_inaccurate(found) <= 1 && solution_.pairs.empty();
    std::erase_if(found, [&](const Eigenpair& pair) { return !is_wanted(distance(pair)); });
    std::move(found.begin(), found.end(), std::back_inserter(solution_.pairs));
    sort_by_distance(solution_.pairs, request_.target);
    complete_ = (missing() <= 0 && flawless && is_generic(problem_)) || !is_wanted(0) ||
                std::ssize(solution_.pairs) == problem_.rows;
    return !found.empty();
  }

  // First the solves are refined; then the shift, which may be all but an eigenvalue, moves away in steps.
  // The pairs so far go too: their errors, though within the tolerance, may be what holds the others back.
  void improve_accuracy() {
    constexpr int most_setbacks = 4;
    if (++setbacks_ > most_setbacks) {
      solution_.failure = tolerance_too_tight;
      return;
    }
    solution_.pairs.clear();
    if (setbacks_ == 1) return;
    escape_ *= 100;
    factor_.move_shift(escape_);
    factor_.factor(escape_);
  }

  static constexpr PetscInt most_restarts = 300;

  const Problem& problem_;
  const Request& request_;
  ShiftedFactor& factor_;
  PetscReal escape_;
  Owned<PetscRandom> random_;
  Solution solution_;
  int setbacks_ = 0;
  bool complete_ = false;
};

}  // namespace

Solution solve_dense(const Problem& problem, const Request& request) {
  const double start = seconds_since_start();
  require_definite_mass(problem, request);
  Owned<Mat> assembled;
  check(MatConvert(problem.a, MATAIJ, MAT_INITIAL_MATRIX, assembled.put()));
  const Owned<EPS> eps = create_eps(problem.comm, request, EPSLAPACK);
  check(EPSSetOperators(eps, assembled, problem.b));
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));

  Solution solution;
  solution.requested = request.pairs;
  solution.method = "dense LAPACK";
  solution.iterations = 1;
  solution.pairs = pairs_of(eps, problem, request.tolerance, request.pairs);
  if (drop_inaccurate(solution.pairs) > 1) solution.failure = tolerance_too_tight;
  sort_by_distance(solution.pairs, request.target);
  solution.solve_seconds = seconds_since_start() - start;
  return solution;
}

// A clean lattice is singular at many round targets, so its shift starts a little to the side.
ShiftedFactor plan_direct(const Problem& problem, const Request& request) {
  const PetscReal offset = problem.lattice && !is_generic(problem) ? 1e-9 * problem.norm_a : 0;
  return {problem, problem.a, problem.b, request.target + offset};
}

Solution solve_direct(const Problem& problem, const Request& request, ShiftedFactor& factor) {
  return DirectSearch(problem, request, factor).run();
}

}  // namespace ildlm::driver
