#include "driver/eigenpairs.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "driver/resources.hpp"
#include "support/error.hpp"

namespace ildlm::driver {

Owned<Vec> mass_times(const Problem& problem, Vec x) {
  if (problem.b == nullptr) return Owned<Vec>::share(x);
  Owned<Vec> product;
  check(VecDuplicate(x, product.put()));
  check(MatMult(problem.b, x, product));
  return product;
}

PairJudge::PairJudge(const Problem& problem, const Request& request)
    : target_(request.target),
      pencil_(problem.a, problem.b, fixed_memory_per_rank()),
      acceptance_(problem.a, problem.b, request.target, problem.accuracy(request.tolerance)),
      exact_solver_(pencil_),
      inverse_(pencil_, acceptance_, exact_solver_) {
  acceptance_.weights().require_semidefinite_diagonal();
}

void PairJudge::measure(Eigenpair& pair) const {
  check(VecNormalize(pair.vector, nullptr));
  pair.measure = acceptance_.measure(pair.value, pair.vector);
  pair.residual = pair.measure.residual;
  pair.excess = acceptance_.error(pair.measure) / acceptance_.tolerance();
}

bool PairJudge::can_count(double most_flops) {
  const std::optional<double> flops = inverse_.predict_flops(target_, most_flops);
  has_forecast_ = flops.has_value();
  return flops && *flops <= most_flops;
}

void PairJudge::verify(const eigen::Order& order, Solution& solution) {
  if (!has_forecast_ && !can_count(INFINITY)) {
    throw Error(
        PETSC_ERR_MEM,
        "-verify needs the memory for an exact factorization: raise the memory limit, or leave it out");
  }
  std::vector<eigen::Measure> measures;
  measures.reserve(solution.pairs.size());
  for (const Eigenpair& pair : solution.pairs) measures.push_back(pair.measure);
  inverse_.require_semidefinite_mass();
  solution.verification = eigen::verify(inverse_, order, measures);
  if (!solution.verification->passed)
    solution.failure = "a count of the eigenvalues shows that some were skipped; use -eps_type ildlm";
}

Owned<Vec> Solution::vector(std::size_t pair) const {
  if (holder == nullptr) return Owned<Vec>::share(pairs[pair].vector);
  Owned<Vec> x = pair_of(holder, static_cast<PetscInt>(pair)).vector;
  check(VecNormalize(x, nullptr));
  return x;
}

PetscInt count_converged(EPS eps, PetscInt most) {
  PetscInt count = 0;
  check(EPSGetConverged(eps, &count));
  return std::min(count, most);
}

Eigenpair pair_of(EPS eps, PetscInt index) {
  Eigenpair pair;
  Mat a = nullptr;
  PetscScalar value = 0;
  check(EPSGetOperators(eps, &a, nullptr));
  check(MatCreateVecs(a, pair.vector.put(), nullptr));
  check(EPSGetEigenpair(eps, index, &value, nullptr, pair.vector, nullptr));
  pair.value = PetscRealPart(value);
  return pair;
}

PetscReal largest_excess(const std::vector<Eigenpair>& pairs) {
  PetscReal worst = 0;
  for (const Eigenpair& pair : pairs) worst = std::max(worst, pair.excess);
  return worst;
}

void keep_accurate(Solution& solution) {
  const PetscReal excess = largest_excess(solution.pairs);
  std::erase_if(solution.pairs, [](const Eigenpair& pair) { return pair.excess > 1; });
  if (excess <= 1 || !solution.failure.empty()) return;
  solution.failure = concat(std::setprecision(2), "a true residual is ", excess,
                            " times the tolerance; raise -eps_tol, or make the linear solver more accurate");
}

void orthogonalize(const Problem& problem, const std::vector<Vec>& others, Vec x) {
  for (Vec other : others) {
    const Owned<Vec> weighted = mass_times(problem, other);
    PetscScalar overlap = 0;
    PetscScalar mass = 0;
    check(VecDot(x, weighted, &overlap));
    check(VecDot(other, weighted, &mass));
    check(VecAXPY(x, -overlap / mass, other));
  }
}

std::vector<Vec> vectors_of(const std::vector<Eigenpair>& pairs) {
  std::vector<Vec> vectors;
  vectors.reserve(pairs.size());
  for (const Eigenpair& pair : pairs) vectors.push_back(pair.vector);
  return vectors;
}

}  // namespace ildlm::driver
