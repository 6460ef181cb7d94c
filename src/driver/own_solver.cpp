#include <ildlm/eps_ildlm.h>

#include <map>

#include "driver/resources.hpp"
#include "driver/solver.hpp"
#include "eps_ildlm/client_link.hpp"
#include "support/attached.hpp"

namespace ildlm::driver {
namespace {

// Takes the pairs while the solver runs, in whatever order they come.
class Receiver {
 public:
  explicit Receiver(PairIntake& intake) : intake_(intake) {}

  static PetscErrorCode receive(EPS, PetscReal value, Vec x, void* receiver) {
    return guard([&] { static_cast<Receiver*>(receiver)->take(value, x); });
  }

  // The one that has this place in the result of the EPS.
  Eigenpair extract(EPS eps, PetscInt index) {
    PetscScalar value = 0;
    check(EPSGetEigenvalue(eps, index, &value, nullptr));
    auto node = received_.extract(PetscRealPart(value));
    if (!node) throw Error(PETSC_ERR_PLIB, "The solver gave no vector for one of its eigenvalues");
    return std::move(node.mapped());
  }

 private:
  void take(PetscReal value, Vec x) {
    Eigenpair pair{.value = value};
    check(VecDuplicate(x, pair.vector.put()));
    check(VecCopy(x, pair.vector));
    intake_.take(pair);
    pair.vector.reset();
    received_.emplace(value, std::move(pair));
  }

  PairIntake& intake_;
  std::multimap<PetscReal, Eigenpair> received_;
};

void take_outcome(EPS eps, Solution& solution) {
  const char* why = nullptr;
  const char* failure = nullptr;
  check(EPSILDLMGetOutcome(eps, nullptr, &why, &failure));
  solution.why_this_method = why;
  if (*failure != '\0') solution.failure = failure;
  check(EPSILDLMGetWindows(eps, &solution.windows.emplace()));

  PetscBool passed = PETSC_FALSE;
  PetscReal radius = 0;
  PetscInt counted = 0;
  PetscInt found = 0;
  check(EPSILDLMGetVerification(eps, &passed, &radius, &counted, &found));
  if (passed || counted != found)
    solution.verification = {radius, counted, found, found == solution.requested, passed == PETSC_TRUE};
}

}  // namespace

Solution solve_with_own(const Solver& solver, const Problem& problem, const Request& request,
                        PairIntake& intake) {
  EPS eps = solver.eps();
  auto& link = attached<ClientLink>(eps);
  link = {problem.accuracy(request.tolerance), Solver::has_chosen_test(), fixed_memory_per_rank()};
  if (request.verify) check(EPSILDLMSetVerify(eps, PETSC_TRUE));

  Receiver receiver(intake);
  const bool receives = solver.hands_pairs_over();
  if (receives) check(EPSILDLMSetReceiver(eps, Receiver::receive, &receiver));

  Solution solution{.requested = request.pairs};
  solver.run(request.tolerance, solution);
  solution.solve_seconds -= link.factor_seconds + intake.seconds();
  if (request.interval) check(EPSGetConverged(eps, &solution.requested));
  std::optional<PairJudge> judge;
  if (request.verify && !solver.is({EPSILDLM})) judge.emplace(problem, request);
  for (PetscInt i = 0; i < count_converged(eps, solution.requested); ++i) {
    Eigenpair& pair = solution.pairs.emplace_back(receives ? receiver.extract(eps, i) : pair_of(eps, i));
    if (receives) continue;
    intake.take(pair);
    if (judge) judge->measure(pair);
    pair.vector.reset();  // a second copy of all might not fit
  }
  if (request.keeps_vectors) solution.holder = Owned<EPS>::share(eps);
  if (solver.is({EPSILDLM})) take_outcome(eps, solution);
  if (judge && solution.converged()) judge->verify(solver.order().value(), solution);
  return solution;
}

}  // namespace ildlm::driver
