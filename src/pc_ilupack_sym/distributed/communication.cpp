#include "pc_ilupack_sym/distributed/communication.hpp"

#include <ctime>
#include <map>

namespace ildlm::pc::distributed {
namespace {

/// MPI counts in an int.
constexpr std::int64_t longest_message = std::int64_t{1} << 30;

thread_local double seconds_in_bodies = 0;

int message_of(std::int64_t bytes) {
  return static_cast<int>(std::min(bytes, longest_message));
}

}  // namespace

int rank_in(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

std::int64_t reduced(MPI_Comm comm, std::int64_t value, MPI_Op operation) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, operation, comm));
  return value;
}

void together(MPI_Comm comm, const std::function<void()>& body) {
  std::int64_t over_budget = 0;
  check(collectively(comm, [&] {
    const double start = thread_seconds();
    try {
      body();
    } catch (const core::BudgetExceeded&) {
      over_budget = 1;
    }
    seconds_in_bodies += thread_seconds() - start;
  }));
  if (reduced(comm, over_budget, MPI_MAX) != 0) throw core::BudgetExceeded();
}

SubCommunicator::SubCommunicator(MPI_Comm comm, Colour colour) {
  check_mpi(MPI_Comm_split(comm, static_cast<int>(colour), 0, &comm_));
}

SubCommunicator::~SubCommunicator() {
  if (comm_ != MPI_COMM_NULL) MPI_Comm_free(&comm_);
}

RecordType::RecordType(std::size_t bytes) {
  check_mpi(MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_));
  check_mpi(MPI_Type_commit(&type_));
}

RecordType::~RecordType() {
  MPI_Type_free(&type_);
}

Owned<PetscSF> forest_of(MPI_Comm comm, std::int64_t own_roots, const Buffer<PetscSFNode>& roots) {
  Owned<PetscSF> forest;
  check(PetscSFCreate(comm, forest.put()));
  together(comm, [&] {
    Buffer<PetscInt> leaves;
    Buffer<PetscSFNode> remote;
    for (PetscInt place = 0; place < roots.size(); ++place) {
      if (roots[place].rank < 0) continue;
      leaves.push_back(place);
      remote.push_back(roots[place]);
    }
    check(PetscSFSetGraph(forest, static_cast<PetscInt>(own_roots), static_cast<PetscInt>(leaves.size()),
                          leaves.data(), PETSC_COPY_VALUES, remote.data(), PETSC_COPY_VALUES));
  });
  return forest;
}

void broadcast(PetscSF forest, MPI_Datatype type, const void* roots, void* leaves) {
  check(PetscSFBcastBegin(forest, type, roots, leaves, MPI_REPLACE));
  check(PetscSFBcastEnd(forest, type, roots, leaves, MPI_REPLACE));
}

void reduce(PetscSF forest, MPI_Datatype type, const void* leaves, void* roots, MPI_Op operation) {
  check(PetscSFReduceBegin(forest, type, leaves, roots, operation));
  check(PetscSFReduceEnd(forest, type, leaves, roots, operation));
}

int owner_in(PetscLayout layout, PetscInt index) {
  const PetscInt* starts = layout->range;
  return static_cast<int>(std::upper_bound(starts, starts + layout->size, index) - starts) - 1;
}

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

double busy_seconds() {
  return seconds_in_bodies;
}

void Messages::send(int rank, const void* data, std::int64_t bytes) {
  for (std::int64_t done = 0; done < bytes; done += longest_message) {
    check_mpi(MPI_Isend(static_cast<const char*>(data) + done, message_of(bytes - done), MPI_BYTE, rank, tag_,
                        comm_, &requests_.emplace_back()));
  }
}

void Messages::receive(int rank, void* data, std::int64_t bytes) {
  for (std::int64_t done = 0; done < bytes; done += longest_message) {
    check_mpi(MPI_Irecv(static_cast<char*>(data) + done, message_of(bytes - done), MPI_BYTE, rank, tag_,
                        comm_, &requests_.emplace_back()));
  }
}

void Messages::wait() {
  check_mpi(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
  requests_.clear();
}

Addresses senders_for(MPI_Comm comm, const Addresses& receivers) {
  std::vector<std::int64_t> sent(receivers.start.size());
  std::adjacent_difference(receivers.start.begin(), receivers.start.end(), sent.begin());
  PetscMPIInt count = 0;
  PetscMPIInt* ranks = nullptr;
  std::int64_t* received = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_INT64_T, static_cast<PetscMPIInt>(receivers.ranks.size()),
                               receivers.ranks.data(), sent.data() + 1, &count, &ranks,
                               static_cast<void*>(&received)));
  std::map<int, std::int64_t> by_rank;
  for (int k = 0; k < count; ++k) by_rank[ranks[k]] = received[k];
  check(PetscFree(ranks));
  check(PetscFree(received));
  Addresses senders;
  for (const auto& [rank, records] : by_rank) senders.add(rank, records);
  return senders;
}

void transfer(MPI_Comm comm, std::int64_t record_bytes, const Addresses& receivers, const void* outgoing,
              const Addresses& senders, void* incoming) {
  PetscMPIInt tag = 0;
  check(PetscCommGetNewTag(comm, &tag));
  Messages messages(comm, tag);
  const auto for_each = [record_bytes](const Addresses& addresses, auto post) {
    for (std::size_t k = 0; k < addresses.ranks.size(); ++k) {
      const std::int64_t first = addresses.start[k] * record_bytes;
      post(addresses.ranks[k], first, addresses.start[k + 1] * record_bytes - first);
    }
  };
  for_each(senders, [&](int rank, std::int64_t first, std::int64_t bytes) {
    messages.receive(rank, static_cast<char*>(incoming) + first, bytes);
  });
  for_each(receivers, [&](int rank, std::int64_t first, std::int64_t bytes) {
    messages.send(rank, static_cast<const char*>(outgoing) + first, bytes);
  });
  messages.wait();
}

}  // namespace ildlm::pc::distributed
