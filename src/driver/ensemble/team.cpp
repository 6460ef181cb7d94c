#include "driver/ensemble/team.hpp"

#include <unistd.h>

#include "driver/runtime.hpp"

namespace ildlm::driver {

void on_first_rank(MPI_Comm comm, const std::function<void()>& body) {
  check(collectively(comm, [&] {
    if (rank_in(comm) == 0) body();
  }));
}

void broadcast(MPI_Comm comm, storage::Journal& journal) {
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

// Each other leader ends with one short message, which says whether it gave up, and gets one: its dismissal.
Mailbox::Mailbox(MPI_Comm leaders, Reader read)
    : leaders_(leaders),
      read_(std::move(read)),
      is_first_(rank_in(leaders) == 0),
      others_at_work_(is_first_ ? ranks_in(leaders) - 1 : 0) {}

void Mailbox::post(storage::Reals message) {
  if (is_first_) {
    read_(message);
  } else {
    send(0, std::move(message));
  }
}

bool Mailbox::carry_on() {
  receive();
  for (int is_sent = 1; is_sent != 0 && !outgoing_.empty();) {
    check_mpi(MPI_Test(&outgoing_.front().request, &is_sent, MPI_STATUS_IGNORE));
    if (is_sent != 0) outgoing_.pop_front();
  }
  return !dismissed_;
}

void Mailbox::close(bool gives_up) {
  constexpr int pause_microseconds = 1000;
  if (!is_first_) send(0, {gives_up ? 1.0 : 0.0});
  for (;; usleep(pause_microseconds)) {
    if (is_first_ && (gives_up || others_at_work_ == 0)) dismiss_all();
    if (!carry_on() && others_at_work_ == 0 && outgoing_.empty()) return;
  }
}

void Mailbox::send(int leader, storage::Reals message) {
  Letter& letter = outgoing_.emplace_back(Letter{std::move(message)});
  check_mpi(MPI_Isend(letter.message.data(), static_cast<int>(letter.message.size()), MPI_DOUBLE, leader, 0,
                      leaders_, &letter.request));
}

// A probe may first have to fetch a message that only the next one sees, so it takes two misses to stop.
void Mailbox::receive() {
  for (int misses = 0; misses < 2;) {
    int has_arrived = 0;
    int count = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, 0, leaders_, &has_arrived, &status));
    misses = has_arrived != 0 ? 0 : misses + 1;
    if (has_arrived == 0) continue;
    check_mpi(MPI_Get_count(&status, MPI_DOUBLE, &count));
    storage::Reals message(count);
    check_mpi(MPI_Recv(message.data(), count, MPI_DOUBLE, status.MPI_SOURCE, 0, leaders_, MPI_STATUS_IGNORE));
    if (!is_first_) {
      dismissed_ = true;
    } else if (count > 1) {
      read_(message);
    } else {
      --others_at_work_;
      if (message[0] != 0) dismiss_all();
    }
  }
}

void Mailbox::dismiss_all() {
  for (int leader = 1; !dismissed_ && leader < ranks_in(leaders_); ++leader) send(leader, {0});
  dismissed_ = true;
}

}  // namespace ildlm::driver
