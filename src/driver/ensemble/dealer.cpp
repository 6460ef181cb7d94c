#include "driver/ensemble/dealer.hpp"

#include <algorithm>
#include <atomic>

#include "driver/runtime.hpp"

namespace ildlm::driver {

Dealer::Dealer(MPI_Comm leaders, std::int64_t tasks, storage::Integers skipped)
    : node_(Communicator::split_by_node(leaders)),
      seats_(ranks_in(leaders)),
      node_seats_(ranks_in(node_)),
      tasks_(tasks),
      skipped_(std::move(skipped)) {
  // Each becomes the number of tasks to be dealt before it.
  for (std::int64_t i = 0; i < std::ssize(skipped_); ++i) skipped_[i] -= i;
  const int seat = rank_in(leaders);
  check_mpi(MPI_Allgather(&seat, 1, MPI_INT, node_seats_.data(), 1, MPI_INT, node_));
  if (node_seats_.size() == 1) return;

  const bool owns_counter = rank_in(node_) == 0;
  MPI_Aint bytes = owns_counter ? sizeof *counter_ : 0;
  int unit = 1;
  check_mpi(MPI_Win_allocate_shared(bytes, unit, MPI_INFO_NULL, node_, &counter_, &window_));
  check_mpi(MPI_Win_shared_query(window_, 0, &bytes, &unit, &counter_));
  if (owns_counter) std::atomic_ref(*counter_).store(0);
  check_mpi(MPI_Barrier(node_));
}

Dealer::~Dealer() {
  if (window_ != MPI_WIN_NULL) MPI_Win_free(&window_);
}

std::int64_t Dealer::draw() {
  for (;;) {
    const std::int64_t drawn = std::atomic_ref(*counter_).fetch_add(1);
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
