#include "matrix_file/write_matrix.hpp"

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <fstream>

#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::matrix_file {
namespace {

template <class Visit>
void for_each_in_triangle(Mat matrix, PetscInt row, Visit visit) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const PetscScalar* values = nullptr;
  check(MatGetRow(matrix, row, &count, &columns, &values));
  for (PetscInt k = 0; k < count; ++k) {
    if (columns[k] <= row) visit(columns[k], values[k]);
  }
  check(MatRestoreRow(matrix, row, &count, &columns, &values));
}

// The lines of the rows from `row` on, which it advances; empty at the end.
std::string next_piece(Mat matrix, PetscInt& row, PetscInt end, bool is_complex) {
  constexpr size_t piece_bytes = 1 << 20;
  std::string text;
  for (; row < end && text.size() < piece_bytes; ++row) {
    for_each_in_triangle(matrix, row, [&](PetscInt column, PetscScalar value) {
      text += exact_text(row + 1) + ' ' + exact_text(column + 1) + ' ' + exact_text(std::real(value));
      if (is_complex) text += ' ' + exact_text(std::imag(value));
      text += '\n';
    });
  }
  return text;
}

std::string receive_piece(MPI_Comm comm, int rank) {
  MPI_Status status;
  int length = 0;
  check_mpi(MPI_Probe(rank, 0, comm, &status));
  check_mpi(MPI_Get_count(&status, MPI_CHAR, &length));
  std::string text(length, ' ');
  check_mpi(MPI_Recv(text.data(), length, MPI_CHAR, rank, 0, comm, MPI_STATUS_IGNORE));
  return text;
}

}  // namespace

void write_matrix_market(Mat matrix, const std::string& path, const std::string& comment) {
  MPI_Comm comm = comm_of(matrix);
  int rank = 0;
  int ranks = 0;
  PetscInt size = 0;
  PetscInt row = 0;
  PetscInt end = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  check_mpi(MPI_Comm_size(comm, &ranks));
  check(MatGetSize(matrix, &size, nullptr));
  check(MatGetOwnershipRange(matrix, &row, &end));
  std::array<std::int64_t, 2> counts{};  // of all entries, and of those that are not real
  for (PetscInt counted = row; counted < end; ++counted) {
    for_each_in_triangle(matrix, counted, [&counts](PetscInt, PetscScalar value) {
      ++counts[0];
      counts[1] += std::imag(value) != 0 ? 1 : 0;
    });
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, counts.data(), 2, MPI_INT64_T, MPI_SUM, comm));
  const bool is_complex = counts[1] > 0;

  std::ofstream file;
  if (rank == 0) {
    file.open(path);
    file << "%%MatrixMarket matrix coordinate " << (is_complex ? "complex hermitian" : "real symmetric")
         << "\n% " << comment << '\n'
         << size << ' ' << size << ' ' << counts[0] << '\n';
  }
  const auto require_written = [&] {
    check(collectively(comm, [&] {
      if (file.fail()) throw Error(PETSC_ERR_FILE_WRITE, "Cannot write ", path, ": ", std::strerror(errno));
    }));
  };
  require_written();
  for (int owner = 0; owner < ranks; ++owner) {
    for (bool goes_on = rank == 0 || rank == owner; goes_on;) {
      const std::string text =
          rank == owner ? next_piece(matrix, row, end, is_complex) : receive_piece(comm, owner);
      goes_on = !text.empty();
      if (rank == 0) file << text;
      if (rank != 0) check_mpi(MPI_Ssend(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, 0, comm));
    }
  }
  if (rank == 0) file.close();
  require_written();
}

}  // namespace ildlm::matrix_file
