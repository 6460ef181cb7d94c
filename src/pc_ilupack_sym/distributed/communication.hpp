// Communication that no rank leaves alone: whatever can fail runs inside together(), between the messages.
#pragma once

#include <petscsf.h>

#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "pc_ilupack_sym/core/options.hpp"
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

/// A star forest with a leaf at each place of `roots` whose rank is not negative. Collective.
Owned<PetscSF> forest_of(MPI_Comm comm, std::int64_t own_roots, const Buffer<PetscSFNode>& roots);

/// Roots to leaves, and back.
void broadcast(PetscSF forest, MPI_Datatype type, const void* roots, void* leaves);
void reduce(PetscSF forest, MPI_Datatype type, const void* leaves, void* roots, MPI_Op operation);

/// The rank that owns an index of a layout.
int owner_in(PetscLayout layout, PetscInt index);

/// The processor time of this thread.
double thread_seconds();
/// How much of that it has spent in the bodies of together(), and so without waiting.
double busy_seconds();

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

/// Which ranks some records go to or came from, and where those of each lie in one array.
struct Addresses {
  std::vector<PetscMPIInt> ranks;  ///< rising
  std::vector<std::int64_t> start{0};

  void add(int rank, std::int64_t records) {
    ranks.push_back(rank);
    start.push_back(start.back() + records);
  }
};

/// The senders to this rank. Only ranks that have records for each other exchange messages. Collective.
Addresses senders_for(MPI_Comm comm, const Addresses& receivers);
void transfer(MPI_Comm comm, std::int64_t record_bytes, const Addresses& receivers, const void* outgoing,
              const Addresses& senders, void* incoming);

template <class Record>
struct Mail {
  Addresses addresses;
  Buffer<Record> records;

  /// Calls visit(rank, its records).
  template <class Visit>
  void for_each_rank(Visit visit) {
    for (std::size_t k = 0; k < addresses.ranks.size(); ++k) {
      visit(addresses.ranks[k],
            std::span(records.data() + addresses.start[k], records.data() + addresses.start[k + 1]));
    }
  }
};

/// `generate(send)` is run twice and must call send(rank, record) for the same records both times.
template <class Record, class Generate>
Mail<Record> addressed(int ranks, Generate generate) {
  std::vector<std::int64_t> next(ranks);
  generate([counts = next.data()](int rank, const Record&) { ++counts[rank]; });
  Mail<Record> mail;
  for (int rank = 0; rank < ranks; ++rank) {
    const std::int64_t count = std::exchange(next[rank], mail.addresses.start.back());
    if (count > 0) mail.addresses.add(rank, count);
  }
  mail.records.resize(mail.addresses.start.back());
  generate([records = mail.records.data(), place = next.data()](int rank, const Record& record) {
    records[place[rank]++] = record;
  });
  return mail;
}

/// What the other ranks have addressed to this one, if it fits the allowance. Collective.
template <class Record>
Mail<Record> deliver(MPI_Comm comm, Mail<Record> outgoing, core::Allowance allowance = {}) {
  Mail<Record> incoming{senders_for(comm, outgoing.addresses), {}};
  together(comm, [&] {
    allowance.require(incoming.addresses.start.back() * std::int64_t{sizeof(Record)});
    incoming.records.resize(incoming.addresses.start.back());
  });
  transfer(comm, sizeof(Record), outgoing.addresses, outgoing.records.data(), incoming.addresses,
           incoming.records.data());
  outgoing = {};
  return incoming;
}

/// Both steps. The records arrive by rising source.
template <class Record, class Generate>
Buffer<Record> exchange(MPI_Comm comm, Generate generate) {
  Mail<Record> outgoing;
  together(comm, [&] { outgoing = addressed<Record>(size_of(comm), generate); });
  return deliver(comm, std::move(outgoing)).records;
}

enum class Gather { on_all, on_first };

/// Every rank's records, by rising rank. For a few records a rank.
template <class Record>
std::vector<Record> gather(MPI_Comm comm, const std::vector<Record>& records, Gather where = Gather::on_all) {
  const auto count = static_cast<int>(records.size());
  std::vector<int> counts(size_of(comm));
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  std::vector<int> start(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), start.begin(), 0);
  std::vector<Record> all;
  together(comm, [&] {
    if (where == Gather::on_all || rank_in(comm) == 0) all.resize(start.back() + counts.back());
  });
  const RecordType type(sizeof(Record));
  check_mpi(
      where == Gather::on_all
          ? MPI_Allgatherv(records.data(), count, type, all.data(), counts.data(), start.data(), type, comm)
          : MPI_Gatherv(records.data(), count, type, all.data(), counts.data(), start.data(), type, 0, comm));
  return all;
}

}  // namespace ildlm::pc::distributed
