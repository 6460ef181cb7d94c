#pragma once

#include "driver/ensemble/team.hpp"

namespace ildlm::driver {

// Deals the tasks 0, 1, ... to the groups' leaders, without a master: each node gets its share of every round
// of tasks, and its leaders draw from that through a counter in shared memory. So a draw never waits for a
// rank that is computing, on any network.
class Dealer {
 public:
  // Collective, as is destruction. `skipped` is ascending.
  Dealer(MPI_Comm leaders, std::int64_t tasks, storage::Integers skipped);
  Dealer(const Dealer&) = delete;
  Dealer& operator=(const Dealer&) = delete;
  ~Dealer();

  // Negative once this node's share is dealt.
  std::int64_t draw();

 private:
  Communicator node_;
  std::int64_t seats_;           // in a round: one for each leader
  std::vector<int> node_seats_;  // those of this node
  std::int64_t tasks_;
  storage::Integers skipped_;
  MPI_Win window_ = MPI_WIN_NULL;
  std::int64_t own_counter_ = 0;
  std::int64_t* counter_ = &own_counter_;
};

}  // namespace ildlm::driver
