#pragma once

#include "driver/ensemble/shared_counter.hpp"

namespace ildlm::driver {

// Deals the tasks 0, 1, ... to the groups' leaders, without a master: each node gets its share of every round
// of tasks, and its leaders draw from that through a counter in shared memory. So a draw never waits for a
// rank that is computing, on any network.
class Dealer {
 public:
  // Collective, as is destruction. `skipped` is ascending.
  Dealer(MPI_Comm leaders, std::int64_t tasks, storage::Integers skipped);

  // Negative once this node's share is dealt.
  std::int64_t draw();

 private:
  Communicator node_;
  SharedCounter counter_;
  std::int64_t seats_;           // in a round: one for each leader
  std::vector<int> node_seats_;  // those of the leaders that share the counter
  std::int64_t tasks_;
  storage::Integers skipped_;
};

}  // namespace ildlm::driver
