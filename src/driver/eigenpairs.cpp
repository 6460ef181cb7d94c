#include "driver/eigenpairs.hpp"

#include <algorithm>
#include <cmath>

#include "plugin/error.hpp"

namespace ildlm::driver {

Owned<Vec> mass_times(const Problem& problem, Vec x) {
  if (problem.b == nullptr) return Owned<Vec>::share(x);
  Owned<Vec> product;
  check(VecDuplicate(x, product.put()));
  check(MatMult(problem.b, x, product));
  return product;
}

void measure(Eigenpair& pair, const Problem& problem, PetscReal tolerance) {
  PetscReal length = 0;
  Owned<Vec> residual;
  check(VecNormalize(pair.vector, &length));
  check(VecDuplicate(pair.vector, residual.put()));
  check(MatMult(problem.a, pair.vector, residual));
  check(VecAXPY(residual, -pair.value, mass_times(problem, pair.vector)));
  check(VecNorm(residual, NORM_2, &pair.residual));
  pair.excess = pair.residual / problem.residual_bound(pair.value, tolerance);
  if (length == 0 || std::isnan(pair.excess)) pair.excess = INFINITY;
}

std::vector<Eigenpair> pairs_of(EPS eps, const Problem& problem, PetscReal tolerance, PetscInt most) {
  PetscInt count = 0;
  check(EPSGetConverged(eps, &count));
  std::vector<Eigenpair> pairs(std::min(count, most));
  for (PetscInt i = 0; i < std::ssize(pairs); ++i) {
    PetscScalar value = 0;
    check(MatCreateVecs(problem.a, pairs[i].vector.put(), nullptr));
    check(EPSGetEigenpair(eps, i, &value, nullptr, pairs[i].vector, nullptr));
    pairs[i].value = PetscRealPart(value);
    measure(pairs[i], problem, tolerance);
  }
  return pairs;
}

PetscReal drop_inaccurate(std::vector<Eigenpair>& pairs) {
  PetscReal worst = 0;
  for (const Eigenpair& pair : pairs) worst = std::max(worst, pair.excess);
  std::erase_if(pairs, [](const Eigenpair& pair) { return pair.excess > 1; });
  return worst;
}

void sort_by_distance(std::vector<Eigenpair>& pairs, PetscReal target) {
  std::stable_sort(pairs.begin(), pairs.end(), [target](const Eigenpair& a, const Eigenpair& b) {
    return std::abs(a.value - target) < std::abs(b.value - target);
  });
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
