#include "driver/ensemble/task_queue.hpp"

#include <algorithm>

namespace ildlm::driver {

TaskQueue::TaskQueue(MPI_Comm leaders, std::int64_t tasks, results::Integers skipped)
    : node_(Communicator::split_by_node(leaders)),
      counter_(node_),
      slots_(ranks_in(leaders)),
      tasks_(tasks),
      skipped_(std::move(skipped)) {
  // Each becomes the number of tasks to be handed out before it.
  for (std::int64_t i = 0; i < std::ssize(skipped_); ++i) skipped_[i] -= i;
  const int slot = rank_in(leaders);
  if (counter_.is_shared()) {
    node_slots_.resize(ranks_in(node_));
    check_mpi(MPI_Allgather(&slot, 1, MPI_INT, node_slots_.data(), 1, MPI_INT, node_));
  } else {
    node_slots_ = {slot};
  }
}

std::int64_t TaskQueue::next() {
  for (;;) {
    const std::int64_t taken = counter_.take();
    const std::int64_t round = taken / std::ssize(node_slots_);
    const std::int64_t pending = tasks_ - std::ssize(skipped_);
    if (round * slots_ >= pending) return -1;
    // The slots rotate by an irregular step from round to round, or a node might always get the largest size.
    const auto turn = static_cast<std::int64_t>(static_cast<std::uint64_t>(round) * 0x9E3779B97F4A7C15 >> 32);
    const std::int64_t position =
        round * slots_ + (node_slots_[taken % std::ssize(node_slots_)] + turn) % slots_;
    if (position < pending)
      return position + (std::upper_bound(skipped_.begin(), skipped_.end(), position) - skipped_.begin());
  }
}

}  // namespace ildlm::driver
