#include <ildlm/eps_ildlm.h>

#include "driver/resources.hpp"
#include "driver/solver.hpp"
#include "eps_ildlm/client_link.hpp"
#include "support/attached.hpp"

namespace ildlm::driver {
namespace {

void take_outcome(EPS eps, Solution& solution) {
  const char* why = nullptr;
  const char* failure = nullptr;
  check(EPSILDLMGetOutcome(eps, nullptr, &why, &failure));
  solution.why_this_method = why;
  if (*failure != '\0') solution.failure = failure;

  PetscBool passed = PETSC_FALSE;
  PetscReal radius = 0;
  PetscInt counted = 0;
  PetscInt found = 0;
  check(EPSILDLMGetVerification(eps, &passed, &radius, &counted, &found));
  if (passed || counted != found)
    solution.verification = {radius, counted, found, found == solution.requested, passed == PETSC_TRUE};
}

}  // namespace

Solution solve_with_own(const Solver& solver, const Problem& problem, const Request& request) {
  EPS eps = solver.eps();
  auto& link = attached<ClientLink>(eps);
  link = {problem.accuracy(request.tolerance), Solver::has_chosen_test(), fixed_memory_per_rank()};
  if (request.verify) check(EPSILDLMSetVerify(eps, PETSC_TRUE));

  Solution solution{.requested = request.pairs};
  solver.run(request.tolerance, solution);
  solution.solve_seconds -= link.factor_seconds;
  solution.pairs = pairs_of(eps, problem, request.pairs);
  if (solver.is({EPSILDLM})) {
    take_outcome(eps, solution);
  } else if (request.verify && solution.converged()) {
    PairJudge judge(problem, request);
    judge.measure(solution.pairs);
    judge.verify(solver.order().value(), solution);
  }
  return solution;
}

}  // namespace ildlm::driver
