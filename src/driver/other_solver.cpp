#include <ildlm/ildlm.h>

#include <algorithm>

#include "driver/solver.hpp"
#include "eigen/policy.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

// Beyond this, a count would cost a lattice more than its solve, whose time the user came to compare.
constexpr PetscInt most_rows_of_a_routine_count = 20000;

// Continuous random energies on all sites make every eigenvalue simple.
bool has_simple_spectrum(const Problem& problem) {
  const auto* lattice = problem.drawn ? problem.drawn->model.as<models::Anderson>() : nullptr;
  return lattice != nullptr && lattice->spin_states() == 1 && !lattice->given_cell && problem.b == nullptr &&
         lattice->distribution != models::Distribution::binary && lattice->disorder > 1e-4 * problem.norm_a;
}

class OtherSolve {
 public:
  OtherSolve(const Solver& solver, const Problem& problem, const Request& request)
      : solver_(solver),
        problem_(problem),
        request_(request),
        judge_(problem, request),
        order_(solver.order()) {
    solution_.requested = request.pairs;
  }

  Solution run() && {
    // A solver's own estimates may flatter it. If the true residuals miss, it runs once more, more strictly.
    tolerance_ = translate_tolerance();
    solve();
    if (const PetscReal excess = largest_excess(solution_.pairs);
        solution_.failure.empty() && excess > 1 && std::isfinite(excess)) {
      tolerance_ /= 10 * excess;
      solve();
    }
    keep_accurate(solution_);
    if (request_.interval) std::ranges::stable_sort(solution_.pairs, {}, &Eigenpair::value);
    if (!order_) return std::move(solution_);
    sort_pairs();
    if (solution_.converged()) confirm();
    return std::move(solution_);
  }

 private:
  // The EPS's tolerance at which the true residuals should meet the request's.
  PetscReal translate_tolerance() {
    if (Solver::has_chosen_test()) return request_.tolerance;
    const PetscReal rows_size = judge_.weights().typical + std::abs(request_.target);
    const PetscReal bound =
        std::max(problem_.residual_bound(request_.target, request_.tolerance),
                 std::min(request_.tolerance, eigen::policy::rounding_floor) * rows_size * problem_.norm_b);
    // The relative residual of the inverted problem, times |A - shift B|, bounds the true one.
    const PetscReal relative = std::min(
        request_.tolerance, bound / std::min(problem_.scale(request_.target), rows_size * problem_.norm_b));
    if (solver_.inverts() || solver_.is({EPSARPACK})) return relative;
    check(EPSSetConvergenceTest(solver_.eps(), EPS_CONV_ABS));
    return relative * rows_size * std::sqrt(problem_.norm_b);  // SLEPc scales its vectors to x^H B x = 1
  }

  void solve() {
    solver_.run(tolerance_, solution_);
    EPSWhich which = EPS_TARGET_MAGNITUDE;
    check(EPSGetWhichEigenpairs(solver_.eps(), &which));
    if (which == EPS_ALL) check(EPSGetConverged(solver_.eps(), &solution_.requested));
    solution_.pairs.clear();
    solution_.pairs = measured_pairs(solution_.requested);
  }

  // A Krylov vector keeps traces of its random start, which a huge row turns into a large residual. One more
  // application of the inverse removes them.
  std::vector<Eigenpair> measured_pairs(PetscInt most) {
    std::vector<Eigenpair> pairs;
    for (PetscInt i = 0; i < count_converged(solver_.eps(), most); ++i)
      judge_.measure(pairs.emplace_back(pair_of(solver_.eps(), i)));
    STMatMode mode = ST_MATMODE_COPY;
    check(STGetMatMode(solver_.st(), &mode));
    if (!solver_.inverts() || !order_ || mode == ST_MATMODE_INPLACE ||
        !solver_.is({EPSKRYLOVSCHUR, EPSLANCZOS, EPSARNOLDI, EPSARPACK}))
      return pairs;
    std::vector<Vec> earlier = vectors_of(solution_.pairs);
    for (Eigenpair& pair : pairs) {
      if (pair.excess > 1) {
        Eigenpair purified{.value = pair.value};
        check(VecDuplicate(pair.vector, purified.vector.put()));
        check(STApply(solver_.st(), pair.vector, purified.vector));
        orthogonalize(problem_, earlier, purified.vector);
        judge_.measure(purified);
        if (purified.excess < pair.excess) pair = std::move(purified);
      }
      earlier.push_back(pair.vector);
    }
    return pairs;
  }

  void sort_pairs() {
    std::ranges::stable_sort(solution_.pairs, {},
                             [this](const Eigenpair& pair) { return order_->distance(pair.value); });
  }

  // A method that starts from one vector sees one copy of a repeated eigenvalue, and others may settle on
  // pairs that are not the nearest. Where a count is cheap it decides; else a further search does.
  void confirm() {
    const bool is_in_doubt = !has_simple_spectrum(problem_) ||
                             (!solver_.is({EPSKRYLOVSCHUR}) && problem_.rows <= most_rows_of_a_routine_count);
    if (!is_in_doubt && !request_.verify) return;
    const bool counts =
        request_.verify || judge_.can_count(eigen::policy::cheap_flops(static_cast<double>(problem_.rows)));
    if (counts && passes_count()) return;
    if (search_again() && !counts) return;
    if (counts || judge_.can_count(INFINITY)) {
      passes_count();
    } else {
      solution_.failure =
          "this solver may have lost copies of a repeated eigenvalue, and the memory is too small to count "
          "them; use -eps_type ildlm";
    }
  }

  bool passes_count() {
    solution_.failure.clear();
    judge_.verify(order_.value(), solution_);
    if (!request_.verify) solution_.verification.reset();
    return solution_.failure.empty();
  }

  // Searches from new random vectors, orthogonal to the pairs, until nothing nearer turns up. False if the
  // solver cannot.
  bool search_again() {
    if (!solver_.is({EPSKRYLOVSCHUR, EPSLANCZOS, EPSARNOLDI, EPSSUBSPACE, EPSGD, EPSJD})) return false;
    PetscInt basis = 0;
    check(EPSGetDimensions(solver_.eps(), nullptr, &basis, nullptr));
    if (basis + request_.pairs >= problem_.rows) return false;
    Owned<PetscRandom> random;
    Owned<Vec> start;
    check(PetscRandomCreate(problem_.comm, random.put()));
    check(PetscRandomSetFromOptions(random));
    check(MatCreateVecs(problem_.a, start.put(), nullptr));
    for (PetscInt round = 0; round <= request_.pairs; ++round) {
      std::vector<Vec> known = vectors_of(solution_.pairs);
      check(VecSetRandom(start, random));
      check(VecShift(start, -0.5));
      check(EPSSetDimensions(solver_.eps(), 1, basis, PETSC_DEFAULT));
      check(EPSSetDeflationSpace(solver_.eps(), request_.pairs, known.data()));
      check(EPSSetInitialSpace(solver_.eps(), 1, start.address()));
      solver_.run(tolerance_, solution_);
      if (!std::exchange(solution_.failure, "").empty()) return false;
      bool has_gained = false;
      for (Eigenpair& pair : measured_pairs(request_.pairs)) {
        Eigenpair& last = solution_.pairs.back();
        if (order_->distance(pair.value) >=
            order_->distance(last.value) - 2 * (pair.error_bound() + last.error_bound()))
          break;
        if (pair.excess > 1) return false;
        last = std::move(pair);
        sort_pairs();
        has_gained = true;
      }
      if (!has_gained) return true;
    }
    return false;
  }

  const Solver& solver_;
  const Problem& problem_;
  const Request& request_;
  PairJudge judge_;
  std::optional<eigen::Order> order_;
  PetscReal tolerance_ = 0;
  Solution solution_;
};

}  // namespace

Solution solve_with_other(const Solver& solver, const Problem& problem, const Request& request,
                          PairIntake& intake) {
  Solution solution = OtherSolve(solver, problem, request).run();
  for (Eigenpair& pair : solution.pairs) intake.take(pair);
  return solution;
}

}  // namespace ildlm::driver
