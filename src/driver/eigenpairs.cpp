#include "driver/eigenpairs.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "driver/resources.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

Owned<Vec> mass_times(const Problem& problem, Vec x) {
  if (problem.b == nullptr) return Owned<Vec>::share(x);
  Owned<Vec> product;
  check(VecDuplicate(x, product.put()));
  check(MatMult(problem.b, x, product));
  return product;
}

}  // namespace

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

void PairJudge::measure(std::vector<Eigenpair>& pairs) const {
  for (Eigenpair& pair : pairs) measure(pair);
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

std::vector<Eigenpair> pairs_of(EPS eps, const Problem& problem, PetscInt most) {
  PetscInt count = 0;
  check(EPSGetConverged(eps, &count));
  std::vector<Eigenpair> pairs(std::min(count, most));
  Owned<Vec> residual;
  check(MatCreateVecs(problem.a, residual.put(), nullptr));
  for (PetscInt i = 0; Eigenpair & pair : pairs) {
    PetscScalar value = 0;
    check(VecDuplicate(residual, pair.vector.put()));
    check(EPSGetEigenpair(eps, i++, &value, nullptr, pair.vector, nullptr));
    pair.value = PetscRealPart(value);
    check(VecNormalize(pair.vector, nullptr));
    check(MatMult(problem.a, pair.vector, residual));
    check(VecAXPY(residual, -pair.value, mass_times(problem, pair.vector)));
    check(VecNorm(residual, NORM_2, &pair.residual));
  }
  return pairs;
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

PetscReal orthogonality_error(const Problem& problem, const std::vector<Eigenpair>& pairs) {
  const std::vector<Vec> vectors = vectors_of(pairs);
  std::vector<PetscScalar> products(vectors.size());
  std::vector<PetscReal> lengths(vectors.size());
  PetscReal largest = 0;
  for (PetscInt i = 0; i < std::ssize(vectors); ++i) {
    check(VecMDot(mass_times(problem, vectors[i]), i + 1, vectors.data(), products.data()));
    lengths[i] = std::sqrt(PetscAbsScalar(products[i]));
    for (PetscInt j = 0; j < i; ++j)
      largest = std::max(largest, PetscAbsScalar(products[j]) / (lengths[i] * lengths[j]));
  }
  return largest;
}

}  // namespace ildlm::driver
