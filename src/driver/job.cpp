#include "driver/job.hpp"

#include <algorithm>
#include <cmath>

#include "driver/direct_solver.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

constexpr PetscInt most_dense_rows = 216;
// Vectors further from orthogonal than this may be one eigenvector found twice.
constexpr PetscReal largest_cosine = 1e-3;

// The disorder in units of the hopping. Random bonds scatter about as much as four times that on-site width.
double relative_disorder(const LatticeParameters& lattice) {
  const double bond = std::hypot(lattice.hopping, lattice.hopping_disorder / std::sqrt(12));
  return std::hypot(lattice.disorder, 4 * lattice.hopping_disorder) / bond;
}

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

bool Job::suits_dense() const {
  return (problem_.rows <= most_dense_rows || request_.pairs > problem_.rows / 3) &&
         fits(problem_.comm, dense_solver_memory(problem_));
}

// Empty where the default solver is faster. bench/compare.py measures the boundary.
std::string Job::reason_for_direct() const {
  if (!problem_.lattice) return "this matrix is cheap to factor exactly";
  const auto size = static_cast<double>(problem_.lattice->size);
  if (static_cast<double>(request_.pairs) > 2.2 * size) return "it is faster for so many pairs";
  const double crossover = std::min(11.5, 0.38 * size);
  return relative_disorder(*problem_.lattice) < crossover ? "it is faster at weak disorder" : "";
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

Solution Job::solve() {
  if (request_.method_is_chosen) return solver_->solve(problem_);
  if (suits_dense()) {
    Solution solution = solve_dense(problem_, request_);
    solution.why_this_method = "it is faster for so small a matrix or so many pairs";
    return solution;
  }
  // For a file, the analysis itself costs too much beyond some size.
  constexpr PetscInt most_rows_to_analyse = 500000;
  if (const std::string reason = reason_for_direct();
      !reason.empty() && (problem_.lattice || problem_.rows <= most_rows_to_analyse)) {
    const double most_flops = problem_.lattice ? INFINITY : 2e10 + 1e5 * problem_.entries;
    if (auto solution = try_direct(reason, most_flops)) return std::move(*solution);
  }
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
