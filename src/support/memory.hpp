#pragma once

#include <mpi.h>

#include "base/memory.hpp"

namespace ildlm {

// What this rank may still allocate if the ranks of `comm` on its node split `share` of the node's memory
// equally. Collective.
double available_memory(MPI_Comm comm, double share = 1);

// The part of the job's ranks on this node that belong to `comm`. Collective on `comm` alone.
double share_of_node(MPI_Comm comm);

}  // namespace ildlm
