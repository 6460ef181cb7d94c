#include "driver/ensemble/rank_groups.hpp"

#include <unistd.h>

namespace ildlm::driver {

void broadcast(MPI_Comm comm, results::Journal& journal) {
  std::string folder = journal.folder;
  broadcast(comm, folder);
  journal.folder = folder;
  broadcast(comm, journal.id);
  check_mpi(MPI_Bcast(&journal.setup, 1, MPI_INT64_T, 0, comm));
}

Communicator Communicator::split(MPI_Comm comm, int colour) {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(comm, colour, 0, &part));
  return Communicator(part);
}

Communicator Communicator::split_by_node(MPI_Comm comm) {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &part));
  return Communicator(part);
}

Communicator::~Communicator() {
  if (comm_ != MPI_COMM_NULL) MPI_Comm_free(&comm_);
}

// Each other leader ends with one short message, which says whether it gave up, and is sent one, to stop.
ResultMailbox::ResultMailbox(MPI_Comm leaders, Reader read)
    : leaders_(leaders),
      read_(std::move(read)),
      is_first_(rank_in(leaders) == 0),
      others_at_work_(is_first_ ? ranks_in(leaders) - 1 : 0) {}

void ResultMailbox::post(results::Reals message) {
  if (is_first_) {
    read_(message);
  } else {
    send(0, std::move(message));
  }
}

bool ResultMailbox::poll() {
  receive();
  for (int is_sent = 1; is_sent != 0 && !outgoing_.empty();) {
    check_mpi(MPI_Test(&outgoing_.front().request, &is_sent, MPI_STATUS_IGNORE));
    if (is_sent != 0) outgoing_.pop_front();
  }
  return !must_stop_;
}

void ResultMailbox::close(bool gives_up) {
  constexpr int pause_microseconds = 1000;
  if (!is_first_) send(0, {gives_up ? 1.0 : 0.0});
  for (;; usleep(pause_microseconds)) {
    if (is_first_ && (gives_up || others_at_work_ == 0)) tell_all_to_stop();
    if (!poll() && others_at_work_ == 0 && outgoing_.empty()) return;
  }
}

void ResultMailbox::send(int leader, results::Reals message) {
  PendingSend& pending = outgoing_.emplace_back(PendingSend{std::move(message)});
  check_mpi(MPI_Isend(pending.message.data(), static_cast<int>(pending.message.size()), MPI_DOUBLE, leader, 0,
                      leaders_, &pending.request));
}

// A probe may first have to fetch a message that only the next one sees, so it takes two misses to stop.
void ResultMailbox::receive() {
  for (int misses = 0; misses < 2;) {
    int has_arrived = 0;
    int count = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, 0, leaders_, &has_arrived, &status));
    misses = has_arrived != 0 ? 0 : misses + 1;
    if (has_arrived == 0) continue;
    check_mpi(MPI_Get_count(&status, MPI_DOUBLE, &count));
    results::Reals message(count);
    check_mpi(MPI_Recv(message.data(), count, MPI_DOUBLE, status.MPI_SOURCE, 0, leaders_, MPI_STATUS_IGNORE));
    if (!is_first_) {
      must_stop_ = true;
    } else if (count > 1) {
      read_(message);
    } else {
      --others_at_work_;
      if (message[0] != 0) tell_all_to_stop();
    }
  }
}

void ResultMailbox::tell_all_to_stop() {
  for (int leader = 1; !must_stop_ && leader < ranks_in(leaders_); ++leader) send(leader, {0});
  must_stop_ = true;
}

}  // namespace ildlm::driver
