#include "driver/job.hpp"

#include <ildlm/eps_ildlm.h>

#include "driver/report.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

// Vectors further from orthogonal than this may be one eigenvector found twice.
constexpr PetscReal largest_cosine = 1e-3;

}  // namespace

Job::Job(MPI_Comm comm, const Request& request)
    : request_(request), problem_(comm, request), solver_(std::in_place, comm, request) {
  limit_preconditioner_memory(solver_->st());
  if (request.verify && !solver_->order() && !(request.interval && solver_->is({EPSILDLM}))) {
    throw Error(PETSC_ERR_ARG_INCOMP,
                "-verify applies only to the pairs nearest a target or at an end of the spectrum, and to an "
                "interval under the default solver");
  }
  if (request.verify)
    require_memory(comm, least_direct_memory(problem_), "The exact factorization behind -verify");
  if (problem_.drawn) require_feasible();
}

void Job::require_feasible() const {
  if (!request_.interval && request_.pairs > problem_.rows) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-eps_nev must be from 1 to the matrix's ", problem_.rows,
                " rows, not ", request_.pairs);
  }
  require_memory(problem_.comm, solver_->estimated_memory(problem_),
                 concat("Finding ", request_.keeps_vectors ? "and keeping " : "",
                        request_.interval ? "any" : concat(request_.pairs), " pairs of a matrix of ",
                        problem_.rows, " rows"));
}

Outcome Job::run(StateObserver observe) {
  const double start = seconds_since_start();
  problem_.build(request_);
  if (!problem_.drawn) require_feasible();
  if (!request_.matrix_output.empty()) write_matrix(request_, problem_);
  if (request_.target_is_density) solver_->aim_at(problem_.target);

  PairIntake intake(problem_, std::move(observe));
  Outcome outcome{solver_->solve(problem_, intake)};
  solver_.reset();
  Solution& solution = outcome.solution;
  solution.setup_seconds = seconds_since_start() - start - solution.solve_seconds - intake.seconds();
  outcome.orthogonality_error = intake.orthogonality_error();
  if (solution.converged() && outcome.orthogonality_error > largest_cosine) {
    solution.failure =
        "the eigenvectors are not orthogonal, so one may be there twice; try another -eps_type";
  }
  return outcome;
}

}  // namespace ildlm::driver
