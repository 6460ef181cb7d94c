#include "driver/ensemble/dealer.hpp"

#include <algorithm>

#include "driver/runtime.hpp"

namespace ildlm::driver {

Dealer::Dealer(MPI_Comm leaders, std::int64_t tasks, storage::Integers skipped)
    : node_(Communicator::split_by_node(leaders)),
      counter_(node_),
      seats_(ranks_in(leaders)),
      tasks_(tasks),
      skipped_(std::move(skipped)) {
  // Each becomes the number of tasks to be dealt before it.
  for (std::int64_t i = 0; i < std::ssize(skipped_); ++i) skipped_[i] -= i;
  const int seat = rank_in(leaders);
  if (counter_.is_shared()) {
    node_seats_.resize(ranks_in(node_));
    check_mpi(MPI_Allgather(&seat, 1, MPI_INT, node_seats_.data(), 1, MPI_INT, node_));
  } else {
    node_seats_ = {seat};
  }
}

std::int64_t Dealer::draw() {
  for (;;) {
    const std::int64_t drawn = counter_.take();
    const std::int64_t round = drawn / std::ssize(node_seats_);
    const std::int64_t to_deal = tasks_ - std::ssize(skipped_);
    if (round * seats_ >= to_deal) return -1;
    // The seats turn by an irregular step from round to round, or a node might always get the largest size.
    const auto turn = static_cast<std::int64_t>(static_cast<std::uint64_t>(round) * 0x9E3779B97F4A7C15 >> 32);
    const std::int64_t ticket =
        round * seats_ + (node_seats_[drawn % std::ssize(node_seats_)] + turn) % seats_;
    if (ticket < to_deal)
      return ticket + (std::upper_bound(skipped_.begin(), skipped_.end(), ticket) - skipped_.begin());
  }
}

}  // namespace ildlm::driver
