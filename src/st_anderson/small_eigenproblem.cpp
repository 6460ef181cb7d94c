#include "st_anderson/small_eigenproblem.hpp"

#include "eigen/small_matrix.hpp"
#include "support/error.hpp"

namespace ildlm {

std::vector<SmallEigenpair> small_eigenpairs(const UpperTriangle& matrix) {
  const auto size = static_cast<int>(matrix.size());
  eigen::SmallMatrix<PetscScalar> lower(size, size);
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i <= j; ++i) lower(j, i) = PetscConj(matrix[j][i]);
  }
  const std::vector<double> values = lower.diagonalize(eigen::Ranks());
  std::vector<SmallEigenpair> pairs;
  pairs.reserve(size);
  for (int j = 0; j < size; ++j) pairs.push_back({values[j], {&lower(0, j), &lower(0, j) + size}});
  return pairs;
}

Owned<Vec> combination(std::vector<Vec> basis, const std::vector<PetscScalar>& weights) {
  Owned<Vec> sum;
  check(VecDuplicate(basis.front(), sum.put()));
  check(VecZeroEntries(sum));
  check(VecMAXPY(sum, static_cast<PetscInt>(weights.size()), weights.data(), basis.data()));
  return sum;
}

Owned<Vec> copy_of(Vec vector) {
  Owned<Vec> copy;
  check(VecDuplicate(vector, copy.put()));
  check(VecCopy(vector, copy));
  return copy;
}

std::vector<Vec> handles_of(const std::vector<Owned<Vec>>& vectors) {
  return {vectors.begin(), vectors.end()};
}

}  // namespace ildlm
