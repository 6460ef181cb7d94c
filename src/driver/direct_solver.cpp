// Shift-and-invert Krylov-Schur in rounds, each orthogonal to the pairs accepted so far. A single run can
// miss copies of a repeated eigenvalue, and an eigenvalue at the shift spoils the accuracy of all others;
// later rounds mend both. The search ends with a round, from a fresh random vector, that finds nothing
// nearer.
#include "driver/direct_solver.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "driver/inertia.hpp"
#include "driver/inverse_round.hpp"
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
    while (!complete_ && solution_.failure.empty()) search();
    solution_.pairs.resize(std::min(solution_.pairs.size(), static_cast<size_t>(request_.pairs)));
    solution_.solve_seconds = seconds_since_start() - start - solution_.setup_seconds;
    return std::move(solution_);
  }

 private:
  struct Edge {
    Side side;
    PetscReal shift;
  };

  [[nodiscard]] PetscInt missing() const {
    return request_.pairs - static_cast<PetscInt>(solution_.pairs.size());
  }

  // Whether this eigenvalue would be one of the result's.
  [[nodiscard]] bool is_wanted(PetscReal value) const {
    if (missing() > 0) return true;
    const PetscReal furthest = std::abs(solution_.pairs[request_.pairs - 1].value - request_.target);
    return std::abs(value - request_.target) < furthest * (1 - 1e-10) - resolution(problem_, request_);
  }

  InverseRound new_round(Side side) const {
    return InverseRound({problem_, request_, factor_, solution_.pairs, random_, side, setbacks_ > 0});
  }

  void search() {
    InverseRound round = new_round(side_);
    std::vector<Eigenpair> found = round.find(std::max<PetscInt>(missing(), 1));
    solution_.iterations += round.restarts();
    if (found.empty()) return approach_cluster();
    if (found.front().excess <= 1 && !is_wanted(found.front().value)) return go_to_next_edge();

    const bool flawless = drop_inaccurate(found) <= 1 && solution_.pairs.empty() && side_ == Side::both;
    std::erase_if(found, [&](const Eigenpair& pair) { return !is_wanted(pair.value); });
    if (found.empty()) return improve_accuracy();
    std::move(found.begin(), found.end(), std::back_inserter(solution_.pairs));
    sort_by_distance(solution_.pairs, request_.target);
    complete_ = (missing() <= 0 && flawless && is_generic(problem_)) || !is_wanted(request_.target) ||
                std::ssize(solution_.pairs) == problem_.rows;
  }

  // Eigenvalues that crowd together far from the shift separate slowly, so the shift goes to them, side by
  // side.
  void approach_cluster() {
    constexpr int most_moves = 20;
    if (++moves_ > most_moves) {
      solution_.failure = "the eigenvalues lie too close together; move -eps_target nearer to them";
      return;
    }
    for (const Side side : {Side::below, Side::above}) {
      if (side_ != Side::both && side_ != side) continue;
      InverseRound round = new_round(side);
      if (const auto shift = round.find_edge()) edges_.push_back({side, *shift});
      solution_.iterations += round.restarts();
    }
    go_to_next_edge();
  }

  void go_to_next_edge() {
    std::erase_if(edges_, [&](const Edge& edge) { return !is_wanted(edge.shift); });
    complete_ = edges_.empty();
    if (complete_) {
      if (missing() > 0)
        solution_.failure = "the search lost track of the spectrum; try -eps_type blockdavidson";
      return;
    }
    const auto nearest = std::min_element(edges_.begin(), edges_.end(), [&](const Edge& a, const Edge& b) {
      return std::abs(a.shift - request_.target) < std::abs(b.shift - request_.target);
    });
    side_ = nearest->side;
    refactor_at(nearest->shift);
    edges_.erase(nearest);
  }

  // First the solves are refined; then the shift, which may be all but an eigenvalue, moves away in steps.
  // The search starts over, since the errors of the pairs so far may be what holds the others back.
  void improve_accuracy() {
    constexpr int most_setbacks = 4;
    if (++setbacks_ > most_setbacks) {
      solution_.failure = tolerance_too_tight;
      return;
    }
    solution_.pairs.clear();
    edges_.clear();
    if (std::exchange(side_, Side::both) == Side::both && setbacks_ == 1) return;
    escape_ *= 100;
    refactor_at(request_.target + escape_);
  }

  void refactor_at(PetscReal shift) {
    factor_.move_shift(shift - factor_.shift());
    factor_.factor(escape_);
  }

  const Problem& problem_;
  const Request& request_;
  ShiftedFactor& factor_;
  PetscReal escape_;
  Owned<PetscRandom> random_;
  Solution solution_;
  Side side_ = Side::both;
  std::vector<Edge> edges_;  // where the search is still to go
  int moves_ = 0;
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
