// How ranks are grouped, and what they tell each other.
#pragma once

#include <deque>
#include <functional>

#include "driver/storage/journal.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {

// Collective; an error is raised on all ranks.
void on_first_rank(MPI_Comm comm, const std::function<void()>& body);

// Gives every rank the first rank's string or vector.
template <class Sequence>
void broadcast(MPI_Comm comm, Sequence& items) {
  std::uint64_t count = items.size();
  check_mpi(MPI_Bcast(&count, 1, MPI_UINT64_T, 0, comm));
  items.resize(count);
  check_mpi(MPI_Bcast(items.data(), static_cast<int>(count * sizeof items[0]), MPI_BYTE, 0, comm));
}

void broadcast(MPI_Comm comm, storage::Journal& journal);

class Communicator {
 public:
  static Communicator split(MPI_Comm comm, int colour);
  static Communicator split_by_node(MPI_Comm comm);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  operator MPI_Comm() const { return comm_; }

 private:
  explicit Communicator(MPI_Comm comm) : comm_(comm) {}

  MPI_Comm comm_;
};

// News from the groups' leaders to the first of them. Nobody waits for it, so that one can compute too.
class Mailbox {
 public:
  using Reader = std::function<void(const storage::Reals&)>;

  // The first leader passes each message to `read`, its own too.
  Mailbox(MPI_Comm leaders, Reader read);

  // At least two numbers.
  void post(storage::Reals message);

  // Passes on what has arrived. False once some leader has given up.
  bool carry_on();

  // Collective, and the last call. Returns when all news is read.
  void close(bool gives_up);

 private:
  struct Letter {
    storage::Reals message;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void send(int leader, storage::Reals message);
  void receive();
  void dismiss_all();

  MPI_Comm leaders_;
  Reader read_;
  bool is_first_;
  int others_at_work_;
  bool dismissed_ = false;
  std::deque<Letter> outgoing_;
};

}  // namespace ildlm::driver
