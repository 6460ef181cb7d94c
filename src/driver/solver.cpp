#include "driver/solver.hpp"

#include <ildlm/ildlm.h>

#include <algorithm>
#include <array>

#include "driver/progress.hpp"
#include "driver/resources.hpp"
#include "driver/runtime.hpp"
#include "eigen_host/eps_order.hpp"
#include "support/error.hpp"
#include "support/type_name.hpp"

namespace ildlm::driver {
namespace {

// These options of SLEPc read the vectors from the EPS after the solve.
bool shows_vectors() {
  return std::ranges::any_of(
      std::array{"-eps_view_vectors", "-eps_error_absolute", "-eps_error_relative", "-eps_error_backward"},
      has_option);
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

Solver::Solver(MPI_Comm comm, const Request& request) : request_(request) {
  if (has_option("-eps_krylovschur_partitions"))
    throw Error(PETSC_ERR_SUP, "-eps_krylovschur_partitions is not offered: all ranks share one slice");
  Owned<Mat> stand_in;
  if (slices())
    check(MatCreateConstantDiagonal(comm, 1, 1, PETSC_DETERMINE, PETSC_DETERMINE, 1, stand_in.put()));
  read_options(comm, stand_in, nullptr);
}

// Spectrum slicing hands the operators on while it reads its options, and crashes without any.
bool Solver::slices() const {
  return (request_.interval || has_option("-eps_all")) && request_.solver_type != EPSILDLM;
}

void Solver::read_options(MPI_Comm comm, Mat a, Mat b) {
  check(EPSCreate(comm, eps_.put()));
  if (a != nullptr) check(EPSSetOperators(eps_, a, b));
  check(EPSSetType(eps_, request_.solver_type.c_str()));
  check(EPSSetProblemType(eps_, request_.mass_file.empty() ? EPS_HEP : EPS_GHEP));
  check(EPSSetDimensions(eps_, request_.pairs, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetTarget(eps_, request_.target));
  check(EPSSetWhichEigenpairs(eps_, EPS_TARGET_MAGNITUDE));
  check(EPSSetFromOptions(eps_));
  KSP ksp = nullptr;
  check(EPSGetST(eps_, &st_));
  check(STGetKSP(st_, &ksp));
  check(KSPGetPC(ksp, &pc_));
}

void Solver::aim_at(PetscReal target) {
  request_.target = target;
  check(EPSSetTarget(eps_, target));
}

std::optional<eigen::Order> Solver::order() const {
  return host::order_of(eps_);
}

bool Solver::is(std::initializer_list<EPSType> types) const {
  return std::ranges::count(types, type_of(eps())) > 0;
}

bool Solver::inverts() const {
  const std::string transformation = type_of(st_);
  return !is({EPSILDLM, EPSBLOCKDAVIDSON, EPSJD, EPSGD, EPSLOBPCG, EPSRQCG}) &&
         (transformation == STSINVERT || transformation == STCAYLEY || transformation == STANDERSON);
}

bool Solver::hands_pairs_over() const {
  return is({EPSILDLM}) && !request_.keeps_vectors && !shows_vectors();
}

bool Solver::has_chosen_test() {
  return has_option("-eps_conv_abs") || has_option("-eps_conv_rel") || has_option("-eps_conv_norm");
}

std::string Solver::name() const {
  std::string text = type_of(eps());
  if (is({EPSILDLM})) {
    EPSILDLMMethod method = EPS_ILDLM_METHOD_AUTO;
    check(EPSILDLMGetOutcome(eps_, &method, nullptr, nullptr));
    if (method == EPS_ILDLM_METHOD_DENSE) return "dense LAPACK";
    if (method == EPS_ILDLM_METHOD_EXACT) return "exact shift-and-invert";
    text = method == EPS_ILDLM_METHOD_SUBSPACE ? "subspace" : EPSBLOCKDAVIDSON;
  }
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

double Solver::estimated_memory(const Problem& problem) const {
  if (is({EPSLAPACK})) return dense_solver_memory(problem);
  // Only the solver can estimate the pairs in an interval, and it refuses too many itself.
  if (is({EPSILDLM}) && type_of(pc_) == PCILDLM)
    return default_solver_memory(problem, request_.interval ? 1 : request_.pairs, !hands_pairs_over());
  if (is({EPSBLOCKDAVIDSON}) && type_of(pc_) == PCILDLM) return davidson_memory(problem, request_.pairs);
  const bool factors = type_of(st_) != STSHIFT && (type_of(pc_) == PCLU || type_of(pc_) == PCCHOLESKY);
  return krylov_memory(problem, request_.pairs) + (factors ? least_direct_memory(problem) : 0);
}

void Solver::run(PetscReal tolerance, Solution& solution) const {
  PetscInt most_steps = 0;
  check(EPSGetTolerances(eps_, nullptr, &most_steps));
  check(EPSSetTolerances(eps_, tolerance, most_steps > 0 ? most_steps : PETSC_DEFAULT));
  check(EPSSetUp(eps_));
  const double start = seconds_since_start();
  check(EPSSolve(eps_));
  solution.solve_seconds += seconds_since_start() - start;

  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  PetscInt steps = 0;
  check(EPSGetConvergedReason(eps_, &reason));
  check(EPSGetIterationNumber(eps_, &steps));
  solution.iterations += steps;
  solution.failure = explain(reason, steps);
}

Solution Solver::solve(const Problem& problem, PairIntake& intake) {
  if (slices()) {
    read_options(problem.comm, problem.a, problem.b);
  } else {
    check(EPSSetOperators(eps_, problem.a, problem.b));
  }
  show_progress(eps_);
  if (is({EPSILDLM, EPSBLOCKDAVIDSON, EPSKRYLOVSCHUR}) && !slices()) stop_gently_on_signal(eps_);
  const bool is_own = is({EPSILDLM, EPSBLOCKDAVIDSON});
  Solution solution = (is_own ? solve_with_own : solve_with_other)(*this, problem, request_, intake);
  if (solution.failure.empty() && !solution.converged())
    solution.failure = "the solver returned too few pairs";
  solution.method = name();
  if (solution.method.ends_with(PCILDLM)) {
    check(PCILDLMGetApplicationCount(pc_, &solution.preconditioner_applications.emplace()));
    check(PCILDLMGetWork(pc_, &solution.total_work, &solution.critical_path));
  }
  return solution;
}

}  // namespace ildlm::driver
