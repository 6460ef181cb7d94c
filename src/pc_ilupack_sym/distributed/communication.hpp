// Communication that no rank leaves alone: whatever can fail runs inside together(), between the messages.
#pragma once

#include <petscsf.h>

#include <functional>
#include <numeric>
#include <vector>

#include "base/buffer.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::pc::distributed {

using core::Buffer;

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);
std::int64_t reduced(MPI_Comm comm, std::int64_t value, MPI_Op operation);

/// Runs a body that does not communicate. If it fails on any rank, all throw the same: the error of the
/// lowest such rank, or core::BudgetExceeded if nothing worse happened.
void together(MPI_Comm comm, const std::function<void()>& body);

enum class Colour : int { none = MPI_UNDEFINED };

/// The ranks that name the same colour, in their order; null for none. Making one is collective.
class SubCommunicator {
 public:
  SubCommunicator(MPI_Comm comm, Colour colour);
  SubCommunicator(const SubCommunicator&) = delete;
  SubCommunicator& operator=(const SubCommunicator&) = delete;
  ~SubCommunicator();

  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

/// The MPI type of a record of plain data.
class RecordType {
 public:
  explicit RecordType(std::size_t bytes);
  RecordType(const RecordType&) = delete;
  RecordType& operator=(const RecordType&) = delete;
  ~RecordType();

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// Roots to leaves, and back.
void broadcast(PetscSF forest, MPI_Datatype type, const void* roots, void* leaves);
void reduce(PetscSF forest, MPI_Datatype type, const void* leaves, void* roots, MPI_Op operation);

/// The rank that owns an index of a layout.
int owner_in(PetscLayout layout, PetscInt index);

/// Where each rank's records lie in a buffer that is grouped by rank.
struct Groups {
  explicit Groups(const std::vector<std::int64_t>& counts);

  std::vector<int> count;
  std::vector<int> start;
  int total = 0;
};

/// Sends records to any ranks, and returns those that came here, by rising source. `generate(send)` is run
/// twice and must call send(rank, record) for the same records both times.
template <class Record, class Generate>
Buffer<Record> exchange(MPI_Comm comm, Generate generate) {
  std::vector<std::int64_t> to(size_of(comm));
  std::vector<std::int64_t> from(to.size());
  generate([&to](int rank, const Record&) { ++to[rank]; });
  check_mpi(MPI_Alltoall(to.data(), 1, MPI_INT64_T, from.data(), 1, MPI_INT64_T, comm));
  Groups sent({});
  Groups received({});
  Buffer<Record> outgoing;
  Buffer<Record> incoming;
  together(comm, [&] {
    sent = Groups(to);
    received = Groups(from);
    outgoing.resize(sent.total);
    incoming.resize(received.total);
    std::vector<int> next = sent.start;
    generate([&](int rank, const Record& record) { outgoing[next[rank]++] = record; });
  });
  const RecordType type(sizeof(Record));
  check_mpi(MPI_Alltoallv(outgoing.data(), sent.count.data(), sent.start.data(), type, incoming.data(),
                          received.count.data(), received.start.data(), type, comm));
  return incoming;
}

/// Every rank's records, on every rank. For a few records a rank.
template <class Record>
std::vector<Record> gather_all(MPI_Comm comm, const std::vector<Record>& records) {
  std::vector<std::int64_t> counts(size_of(comm));
  const auto count = static_cast<std::int64_t>(records.size());
  check_mpi(MPI_Allgather(&count, 1, MPI_INT64_T, counts.data(), 1, MPI_INT64_T, comm));
  const Groups groups(counts);
  std::vector<Record> all;
  together(comm, [&] { all.resize(groups.total); });
  const RecordType type(sizeof(Record));
  check_mpi(MPI_Allgatherv(records.data(), static_cast<int>(count), type, all.data(), groups.count.data(),
                           groups.start.data(), type, comm));
  return all;
}

/// Messages of any length between pairs of ranks. Those of one pair arrive in the order they were posted.
class Messages {
 public:
  Messages(MPI_Comm comm, int tag) : comm_(comm), tag_(tag) {}

  void send(int rank, const void* data, std::int64_t bytes);
  void receive(int rank, void* data, std::int64_t bytes);
  /// Completes all that this object has posted.
  void wait();

 private:
  MPI_Comm comm_;
  int tag_;
  std::vector<MPI_Request> requests_;
};

}  // namespace ildlm::pc::distributed
