#include "support/memory.hpp"

#include <algorithm>
#include <cstdlib>
#include <sstream>
#include <string>
#include <thread>

#include "support/error.hpp"

namespace ildlm {
namespace {

int ranks_on_node(MPI_Comm comm) {
  MPI_Comm node = MPI_COMM_NULL;
  int ranks = 1;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  check_mpi(MPI_Comm_size(node, &ranks));
  check_mpi(MPI_Comm_free(&node));
  return ranks;
}

// The largest count in a list such as Slurm's "32(x2),16", or 0.
int largest_count(const std::string& list) {
  std::istringstream items(list);
  int largest = 0;
  for (std::string item; std::getline(items, item, ',');) {
    if (int count = 0; std::istringstream(item) >> count) largest = std::max(largest, count);
  }
  return largest;
}

// How many of the job's ranks run on this node. If the launcher does not say, they are taken to fill it.
int launched_on_node(int job_ranks) {
  // Open MPI, MPICH and Intel MPI, MVAPICH, Cray's PALS, and srun.
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE",
                           "PALS_LOCAL_SIZE", "SLURM_STEP_TASKS_PER_NODE"}) {
    const char* text = std::getenv(name);
    if (const int count = text != nullptr ? largest_count(text) : 0; count > 0)
      return std::min(count, job_ranks);
  }
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, job_ranks);
}

}  // namespace

double available_memory(MPI_Comm comm, double share) {
  const int ranks = ranks_on_node(comm);
  return std::min(share * node_available_memory() / ranks, process_available_memory());
}

double share_of_node(MPI_Comm comm) {
  int ranks = 0;
  int job_ranks = 0;
  check_mpi(MPI_Comm_size(comm, &ranks));
  check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &job_ranks));
  if (ranks >= job_ranks) return 1;
  // The other ranks cannot be asked, since they may never come here.
  const double own = ranks_on_node(comm);
  return own / std::clamp<double>(launched_on_node(job_ranks), own, own + job_ranks - ranks);
}

}  // namespace ildlm
