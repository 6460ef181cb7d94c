#include "st_anderson/small_eigenproblem.hpp"

#include <slepcds.h>

#include "plugin/error.hpp"

namespace ildlm {

std::vector<SmallEigenpair> small_eigenpairs(const UpperTriangle& matrix) {
  const auto size = static_cast<PetscInt>(matrix.size());
  Owned<DS> ds;
  PetscScalar* entries = nullptr;
  check(DSCreate(PETSC_COMM_SELF, ds.put()));
  check(DSSetType(ds, DSHEP));
  check(DSAllocate(ds, size));
  check(DSSetDimensions(ds, size, 0, 0));
  check(DSGetArray(ds, DS_MAT_A, &entries));
  for (PetscInt j = 0; j < size; ++j) {
    for (PetscInt i = 0; i < j; ++i) {
      entries[i + j * size] = matrix[j][i];
      entries[j + i * size] = PetscConj(matrix[j][i]);
    }
    entries[j + j * size] = PetscRealPart(matrix[j][j]);
  }
  check(DSRestoreArray(ds, DS_MAT_A, &entries));
  check(DSSetState(ds, DS_STATE_RAW));
  std::vector<PetscScalar> values(size);
  check(DSSolve(ds, values.data(), nullptr));

  std::vector<SmallEigenpair> pairs;
  pairs.reserve(size);
  check(DSGetArray(ds, DS_MAT_Q, &entries));
  for (PetscInt j = 0; j < size; ++j) {
    pairs.push_back({PetscRealPart(values[j]), {entries + j * size, entries + (j + 1) * size}});
  }
  check(DSRestoreArray(ds, DS_MAT_Q, &entries));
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
