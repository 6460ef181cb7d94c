#pragma once

#include "driver/ensemble/shared_counter.hpp"

namespace ildlm::driver {

// Hands out the tasks 0, 1, ... to the groups' leaders, without a master. The tasks come in rounds, with one
// slot for each leader. The leaders of a node take their slots in turn, through a counter in shared memory,
// so none ever waits for a rank that is computing.
class TaskQueue {
 public:
  // Collective, as is destruction. `skipped` is ascending.
  TaskQueue(MPI_Comm leaders, std::int64_t tasks, results::Integers skipped);

  // Negative once this node's share is used up.
  std::int64_t next();

 private:
  Communicator node_;
  SharedCounter counter_;
  std::int64_t slots_;           // in a round: one for each leader
  std::vector<int> node_slots_;  // those of the leaders that share the counter
  std::int64_t tasks_;
  results::Integers skipped_;
};

}  // namespace ildlm::driver
