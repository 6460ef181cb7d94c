// Which solver is the fastest for a problem, where the user chose none. bench/compare.py and
// bench/matrices.py measure the boundaries.
#pragma once

#include <string>

#include "driver/problem.hpp"

namespace ildlm::driver {

bool is_faster_dense(const Problem& problem, PetscInt pairs);

// Why an exact factorization suits a lattice; empty if the default solver is faster.
std::string reason_to_factor_exactly(const LatticeParameters& lattice, PetscInt pairs);

// For a file: the steps that the default solver gets before a cheap exact factorization takes over, or 0.
PetscInt trial_steps(const Problem& problem, PetscInt pairs);

// For a file: the flops up to which an exact factorization counts as cheap, or 0 if even the analysis is not.
double cheap_flops(const Problem& problem);

}  // namespace ildlm::driver
