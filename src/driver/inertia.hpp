// Counts of eigenvalues by Sylvester's law: A - s B has as many negative pivots as there are eigenvalues
// below s.
#pragma once

#include "driver/eigenpairs.hpp"

namespace ildlm::driver {

struct Verification {
  PetscReal radius = 0;  // around the target, just short of the furthest pair
  PetscInt counted = 0;  // eigenvalues that the matrix has within it
  PetscInt found = 0;    // pairs of the solution within it

  [[nodiscard]] bool passed() const { return counted == found; }
};

// Throws if this build or this machine's memory cannot verify the problem.
void require_verifiable(const Problem& problem);

Verification verify(const Problem& problem, const Request& request, const std::vector<Eigenpair>& pairs);

// Throws if B has a negative or zero eigenvalue. Does nothing where inertia is not available.
void require_definite_mass(const Problem& problem, const Request& request);

}  // namespace ildlm::driver
