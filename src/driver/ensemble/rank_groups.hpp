// How ranks are grouped, and what they tell each other.
#pragma once

#include <deque>
#include <functional>

#include "driver/runtime.hpp"
#include "results/journal.hpp"
#include "support/error.hpp"

namespace ildlm::driver {

// Gives every rank the first rank's string or vector.
template <class Sequence>
void broadcast(MPI_Comm comm, Sequence& items) {
  std::uint64_t count = items.size();
  check_mpi(MPI_Bcast(&count, 1, MPI_UINT64_T, 0, comm));
  items.resize(count);
  check_mpi(MPI_Bcast(items.data(), static_cast<int>(count * sizeof items[0]), MPI_BYTE, 0, comm));
}

void broadcast(MPI_Comm comm, results::Journal& journal);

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

// Carries the results of samples from each group's first rank, its leader, to the first leader. No call but
// close() waits, so the first leader can compute too.
class ResultMailbox {
 public:
  using Reader = std::function<void(const results::Reals&)>;

  // The first leader passes each message to `read`, its own too.
  ResultMailbox(MPI_Comm leaders, Reader read);

  // At least two numbers.
  void post(results::Reals message);

  // Passes on what has arrived. False once some leader has given up.
  bool poll();

  // Collective, and the last call. Returns when every message is read.
  void close(bool gives_up);

 private:
  struct PendingSend {
    results::Reals message;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void send(int leader, results::Reals message);
  void receive();
  void tell_all_to_stop();

  MPI_Comm leaders_;
  Reader read_;
  bool is_first_;
  int others_at_work_;
  bool must_stop_ = false;
  std::deque<PendingSend> outgoing_;
};

}  // namespace ildlm::driver
