// What a request will take, in bytes over all ranks, known before anything is allocated.
#pragma once

#include <slepcst.h>

#include <optional>
#include <string>

#include "driver/problem.hpp"

namespace ildlm::driver {

double davidson_memory(const Problem& problem, PetscInt pairs);
// It takes a large request in windows, so only the vectors that it holds grow without bound.
double default_solver_memory(const Problem& problem, PetscInt pairs, bool holds_vectors);
double dense_solver_memory(const Problem& problem);
// The basis of a Krylov method, and the results.
double krylov_memory(const Problem& problem, PetscInt pairs);
// The least that a sparse direct factor of a plain box takes; 0 for the rest, where only an analysis can
// tell.
double least_direct_memory(const Problem& problem);

// From now on each rank counts on an equal share of what is free now. Samples that run side by side would
// otherwise each count on the whole node, and choose their methods by their neighbours' timing. Collective.
void fix_memory_per_rank(MPI_Comm world);
std::optional<double> fixed_memory_per_rank();
// Gives the preconditioner its usual part of a fixed share, unless the user has set its budget.
void limit_preconditioner_memory(ST st);

// Throws an Error with the estimate and the remedy. Collective.
void require_memory(MPI_Comm comm, double bytes, const std::string& for_what);

}  // namespace ildlm::driver
