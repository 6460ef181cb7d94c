#pragma once

#include <petscvec.h>

#include <vector>

#include "support/owned.hpp"

namespace ildlm {

// The upper triangle of a small Hermitian matrix: column j has j + 1 entries.
using UpperTriangle = std::vector<std::vector<PetscScalar>>;

struct SmallEigenpair {
  PetscReal value = 0;
  std::vector<PetscScalar> vector;
};

std::vector<SmallEigenpair> small_eigenpairs(const UpperTriangle& matrix);

// The sum of weights[j] * basis[j].
Owned<Vec> combination(std::vector<Vec> basis, const std::vector<PetscScalar>& weights);

Owned<Vec> copy_of(Vec vector);

std::vector<Vec> handles_of(const std::vector<Owned<Vec>>& vectors);

}  // namespace ildlm
