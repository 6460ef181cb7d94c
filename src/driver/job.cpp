#include "driver/job.hpp"

#include <algorithm>
#include <cmath>

#include "driver/direct_solver.hpp"
#include "driver/method_choice.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

// Vectors further from orthogonal than this may be one eigenvector found twice.
constexpr PetscReal largest_cosine = 1e-3;

}  // namespace

Job::Job(MPI_Comm comm, const Request& request)
    : request_(request), problem_(comm, request), solver_(std::in_place, comm, request) {
  if (request.verify && !solver_->finds_nearest()) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-verify applies only to the pairs nearest a target");
  }
  if (request.verify) require_verifiable(problem_);
  if (problem_.lattice) require_feasible();
}

void Job::require_feasible() const {
  if (request_.pairs > problem_.rows) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-eps_nev must be from 1 to the matrix's ", problem_.rows,
                " rows, not ", request_.pairs);
  }
  require_memory(problem_.comm, solver_->estimated_memory(problem_),
                 concat("Finding ", request_.pairs, " pairs of a matrix of ", problem_.rows, " rows"));
}

std::optional<Solution> Job::try_direct(const std::string& reason, double most_flops) {
  if (!ShiftedFactor::is_available || !fits(problem_.comm, least_direct_memory(problem_)))
    return std::nullopt;
  const double start = seconds_since_start();
  ShiftedFactor factor = plan_direct(problem_, request_);
  if (factor.estimated_flops() > most_flops ||
      !fits(problem_.comm, factor.estimated_memory() + 2 * krylov_memory(problem_, request_.pairs))) {
    return std::nullopt;
  }
  const double planning_seconds = seconds_since_start() - start;
  Solution solution = solve_direct(problem_, request_, factor);
  solution.setup_seconds += planning_seconds;
  solution.why_this_method = reason;
  return solution;
}

// Nothing if the problem calls for the default solver, without a limit on its steps.
std::optional<Solution> Job::try_shortcuts() {
  if (is_faster_dense(problem_, request_.pairs) && fits(problem_.comm, dense_solver_memory(problem_))) {
    Solution solution = solve_dense(problem_, request_);
    solution.why_this_method = "it is faster for so small a matrix or so many pairs";
    return solution;
  }
  if (problem_.lattice) {
    const std::string reason = reason_to_factor_exactly(*problem_.lattice, request_.pairs);
    return reason.empty() ? std::nullopt : try_direct(reason, INFINITY);
  }
  const double most_flops = cheap_flops(problem_);
  if (most_flops == 0) return std::nullopt;
  if (const PetscInt steps = trial_steps(problem_, request_.pairs); steps > 0) {
    SlepcSolver trial(problem_.comm, request_);
    trial.limit_steps(steps);
    if (Solution solution = trial.solve(problem_); solution.converged() || solution.interrupted)
      return solution;
  }
  return try_direct("this matrix is cheap to factor exactly", most_flops);
}

Solution Job::solve() {
  if (request_.method_is_chosen) return solver_->solve(problem_);
  if (auto solution = try_shortcuts()) return std::move(*solution);
  Solution solution = solver_->solve(problem_);
  solver_.reset();
  if (solution.converged() || solution.interrupted) return solution;
  auto second = try_direct("the default solver did not converge", INFINITY);
  return second && second->pairs.size() >= solution.pairs.size() ? std::move(*second) : std::move(solution);
}

Outcome Job::run() {
  const double start = seconds_since_start();
  problem_.build(request_);
  if (!problem_.lattice) require_feasible();

  Outcome outcome{solve(), 0, {}};
  solver_.reset();
  Solution& solution = outcome.solution;
  solution.setup_seconds = seconds_since_start() - start - solution.solve_seconds;
  outcome.orthogonality_error = orthogonality_error(problem_, solution.pairs);
  if (solution.converged() && outcome.orthogonality_error > largest_cosine) {
    solution.failure =
        "the eigenvectors are not orthogonal, so one may be there twice; try another -eps_type";
  }
  if (request_.verify && solution.converged()) {
    outcome.verification = verify(problem_, request_, solution.pairs);
    if (!outcome.verification->passed())
      solution.failure = "these are not the nearest eigenvalues; try another -eps_type or a larger -eps_nev";
  }
  return outcome;
}

}  // namespace ildlm::driver
