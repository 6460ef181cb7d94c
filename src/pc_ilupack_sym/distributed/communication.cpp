#include "pc_ilupack_sym/distributed/communication.hpp"

#include "pc_ilupack_sym/core/options.hpp"

namespace ildlm::pc::distributed {
namespace {

/// MPI counts in an int.
constexpr std::int64_t longest_message = std::int64_t{1} << 30;

int piece_of(std::int64_t bytes) {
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
    try {
      body();
    } catch (const core::BudgetExceeded&) {
      over_budget = 1;
    }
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

Groups::Groups(const std::vector<std::int64_t>& counts) {
  for (const std::int64_t records : counts) {
    if (records > std::numeric_limits<int>::max() - total) {
      throw Error(PETSC_ERR_ARG_SIZ,
                  "ILDLM moves fewer than 2^31 entries to or from one rank. Use more ranks");
    }
    start.push_back(total);
    count.push_back(static_cast<int>(records));
    total += count.back();
  }
}

void Messages::send(int rank, const void* data, std::int64_t bytes) {
  for (std::int64_t done = 0; done < bytes; done += longest_message) {
    check_mpi(MPI_Isend(static_cast<const char*>(data) + done, piece_of(bytes - done), MPI_BYTE, rank, tag_,
                        comm_, &requests_.emplace_back()));
  }
}

void Messages::receive(int rank, void* data, std::int64_t bytes) {
  for (std::int64_t done = 0; done < bytes; done += longest_message) {
    check_mpi(MPI_Irecv(static_cast<char*>(data) + done, piece_of(bytes - done), MPI_BYTE, rank, tag_, comm_,
                        &requests_.emplace_back()));
  }
}

void Messages::wait() {
  check_mpi(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
  requests_.clear();
}

}  // namespace ildlm::pc::distributed
