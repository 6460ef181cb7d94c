#include "driver/slepc_solver.hpp"

#include <ildlm/ildlm.h>

#include <array>
#include <iomanip>

#include "driver/progress.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

template <class Handle>
std::string type_of(const Handle& handle) {
  const char* name = nullptr;
  check(PetscObjectGetType(as_object(handle), &name));
  return name != nullptr ? name : "";
}

// Block Davidson takes only a preconditioner; any other transformation calls for a Krylov method.
EPSType type_for_chosen_transformation() {
  std::array<char, 64> name{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, "-st_type", name.data(), name.size(), &given));

  return given && std::string(name.data()) != STPRECOND ? EPSKRYLOVSCHUR : EPSBLOCKDAVIDSON;
}

std::string explain(EPSConvergedReason reason, PetscInt steps) {
  if (reason == EPS_CONVERGED_USER) return "the run was interrupted";
  if (reason == EPS_DIVERGED_ITS)
    return concat("the solver reached its limit of ", steps, " steps (-eps_max_it)");
  if (reason < 0)
    return concat("the solver stopped with ", EPSConvergedReasons[reason], "; try another -eps_type");
  return "";
}

}  // namespace

Owned<EPS> create_eps(MPI_Comm comm, const Request& request, EPSType type) {
  Owned<EPS> eps;
  check(EPSCreate(comm, eps.put()));
  check(EPSSetType(eps, type));
  check(EPSSetProblemType(eps, request.mass_file.empty() ? EPS_HEP : EPS_GHEP));
  check(EPSSetDimensions(eps, request.pairs, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetTarget(eps, request.target));
  check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  return eps;
}

SlepcSolver::SlepcSolver(MPI_Comm comm, const Request& request)
    : request_(request), eps_(create_eps(comm, request, type_for_chosen_transformation())) {
  check(EPSSetFromOptions(eps_));
  KSP ksp = nullptr;
  check(EPSGetST(eps_, &st_));
  check(STGetKSP(st_, &ksp));
  check(KSPGetPC(ksp, &pc_));
}

bool SlepcSolver::finds_nearest() const {
  EPSWhich which = EPS_TARGET_MAGNITUDE;
  check(EPSGetWhichEigenpairs(eps_, &which));
  return which == EPS_TARGET_MAGNITUDE || which == EPS_TARGET_REAL;
}

bool SlepcSolver::inverts() const {
  const std::string transformation = type_of(st_);
  PetscBool preconditions = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(eps_.object(), &preconditions, EPSBLOCKDAVIDSON, EPSJD, EPSGD, EPSLOBPCG,
                                  EPSRQCG, ""));
  return !preconditions &&
         (transformation == STSINVERT || transformation == STCAYLEY || transformation == STANDERSON);
}

std::string SlepcSolver::name() const {
  std::string text = type_of(eps_);
  if (type_of(st_) == STSHIFT) return text;
  if (inverts()) text += " + " + type_of(st_);
  text += " + " + type_of(pc_);
  if (type_of(pc_) == PCLU || type_of(pc_) == PCCHOLESKY) {
    MatSolverType package = nullptr;
    check(PCFactorGetMatSolverType(pc_, &package));
    if (package != nullptr) text += concat(" (", package, ")");
  }
  return text;
}

double SlepcSolver::estimated_memory(const Problem& problem) const {
  if (type_of(eps_) == EPSLAPACK) return dense_solver_memory(problem);
  if (type_of(eps_) == EPSBLOCKDAVIDSON && type_of(pc_) == PCILDLM)
    return default_solver_memory(problem, request_.pairs);
  const bool factors = type_of(st_) != STSHIFT && (type_of(pc_) == PCLU || type_of(pc_) == PCCHOLESKY);
  return krylov_memory(problem, request_.pairs) + (factors ? least_direct_memory(problem) : 0);
}

// The EPS's tolerance at which the true residuals should meet the request's.
PetscReal SlepcSolver::translate_tolerance(const Problem& problem) {
  if (has_option("-eps_conv_abs") || has_option("-eps_conv_rel") || has_option("-eps_conv_norm"))
    return request_.tolerance;
  const PetscReal bound = problem.residual_bound(request_.target, request_.tolerance);
  // The relative residual of the inverted problem, times |A - shift B|, bounds the true one.
  if (inverts() || type_of(eps_) == EPSARPACK) return bound / problem.scale(request_.target);
  check(EPSSetConvergenceTest(eps_, EPS_CONV_ABS));
  return bound / std::sqrt(problem.norm_b);  // SLEPc scales its vectors to x^H B x = 1
}

void SlepcSolver::run(const Problem& problem, PetscReal tolerance, Solution& solution) {
  PetscInt most_steps = 0;
  check(EPSGetTolerances(eps_, nullptr, &most_steps));
  check(EPSSetTolerances(eps_, tolerance, most_steps > 0 ? most_steps : PETSC_DEFAULT));
  const double start = seconds_since_start();
  check(EPSSetUp(eps_));
  // SLEPc leaves a mere preconditioner to be factored by the solve.
  if (type_of(eps_) == EPSBLOCKDAVIDSON && type_of(pc_) == PCILDLM) check(PCSetUp(pc_));
  const double set_up = seconds_since_start();
  check(EPSSolve(eps_));
  solution.setup_seconds += set_up - start;
  solution.solve_seconds += seconds_since_start() - set_up;

  EPSWhich which = EPS_TARGET_MAGNITUDE;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  PetscInt steps = 0;
  check(EPSGetWhichEigenpairs(eps_, &which));
  check(EPSGetConvergedReason(eps_, &reason));
  check(EPSGetIterationNumber(eps_, &steps));
  if (which == EPS_ALL) check(EPSGetConverged(eps_, &solution.requested));
  solution.iterations += steps;
  solution.interrupted = reason == EPS_CONVERGED_USER;
  solution.failure = explain(reason, steps);
  solution.pairs.clear();
  solution.pairs = pairs_of(eps_, problem, request_.tolerance, solution.requested);
}

void SlepcSolver::limit_steps(PetscInt most) {
  PetscReal tolerance = 0;
  check(EPSGetTolerances(eps_, &tolerance, nullptr));
  check(EPSSetTolerances(eps_, tolerance > 0 ? tolerance : PETSC_DEFAULT, most));
}

Solution SlepcSolver::solve(const Problem& problem) {
  Solution solution;
  solution.requested = request_.pairs;
  check(EPSSetOperators(eps_, problem.a, problem.b));
  show_progress(eps_);
  if (type_of(eps_) == EPSBLOCKDAVIDSON || type_of(eps_) == EPSKRYLOVSCHUR) stop_gently_on_signal(eps_);

  // A solver's own estimates may flatter it. If the true residuals miss, it runs once more, more strictly.
  const PetscReal tolerance = translate_tolerance(problem);
  run(problem, tolerance, solution);
  PetscReal excess = drop_inaccurate(solution.pairs);
  if (solution.failure.empty() && excess > 1 && std::isfinite(excess)) {
    run(problem, tolerance / (10 * excess), solution);
    excess = drop_inaccurate(solution.pairs);
  }
  if (solution.failure.empty() && excess > 1) {
    solution.failure =
        concat(std::setprecision(2), "a true residual is ", excess,
               " times the tolerance; raise -eps_tol, or make the linear solver more accurate");
  } else if (solution.failure.empty() && !solution.converged()) {
    solution.failure = "the solver returned too few pairs";
  }
  if (finds_nearest()) sort_by_distance(solution.pairs, request_.target);

  solution.method = name();
  if (type_of(pc_) == PCILDLM)
    check(PCILDLMGetApplicationCount(pc_, &solution.preconditioner_applications.emplace()));
  return solution;
}

}  // namespace ildlm::driver
