// What a request will take, in bytes over all ranks, known before anything is allocated.
#pragma once

#include <optional>
#include <string>

#include "driver/problem.hpp"

namespace ildlm::driver {

double default_solver_memory(const Problem& problem, PetscInt pairs);
double dense_solver_memory(const Problem& problem);
// The basis of a Krylov method, and the results.
double krylov_memory(const Problem& problem, PetscInt pairs);
// The least that a sparse direct factor of the lattice takes; 0 for a file, where only an analysis can tell.
double least_direct_memory(const Problem& problem);

// From now on every rank is taken to have this much, whatever is free at the moment. Samples that run side by
// side would otherwise each count on the whole node, and choose their methods by their neighbours' timing.
void fix_memory_per_rank(double bytes);
std::optional<double> fixed_memory_per_rank();

// Throws an Error with the estimate and the remedy. Collective.
void require_memory(MPI_Comm comm, double bytes, const std::string& for_what);

}  // namespace ildlm::driver
