#include "eigen_host/mat_pencil.hpp"

#include <limits>

#include "eigen/solver.hpp"
#include "support/error.hpp"
#include "support/memory.hpp"

namespace ildlm::host {
namespace {

using eigen::width;

/// MPI counts in 32 bits.
template <class Element, class Send>
void in_pieces(std::span<Element> elements, Send send) {
  constexpr std::size_t most = std::size_t{1} << 27;
  for (std::size_t first = 0; first < elements.size(); first += most) {
    check_mpi(send(&elements[first], static_cast<int>(std::min(most, elements.size() - first))));
  }
}

}  // namespace

void with_petsc_codes(const std::function<void()>& step) {
  try {
    step();
  } catch (const eigen::TooManyPairs& refusal) {
    throw Error(PETSC_ERR_MEM, refusal.what());
  }
}

MpiRanks::MpiRanks(MPI_Comm comm, std::optional<double> memory) : comm_(comm), memory_(memory) {
  check_mpi(MPI_Comm_rank(comm, &rank_));
  check_mpi(MPI_Comm_size(comm, &size_));
}

void MpiRanks::sum_reals(std::span<double> numbers) const {
  in_pieces(numbers, [this](double* piece, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, piece, count, MPI_DOUBLE, MPI_SUM, comm_);
  });
}

double MpiRanks::largest(double number) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_DOUBLE, MPI_MAX, comm_));
  return number;
}

void MpiRanks::broadcast_bytes(std::span<std::byte> bytes) const {
  in_pieces(bytes,
            [this](std::byte* piece, int count) { return MPI_Bcast(piece, count, MPI_BYTE, 0, comm_); });
}

void MpiRanks::together(const std::function<void()>& step) const {
  if (size_ == 1) return step();
  check(collectively(comm_, [&step] { with_petsc_codes(step); }));
}

double MpiRanks::available_memory() const {
  return -largest(-(memory_ ? *memory_ : ildlm::available_memory(comm_, share_of_node(comm_))));
}

BlockProduct::BlockProduct(Mat matrix) : matrix_(Owned<Mat>::share(matrix)) {
  check(PetscObjectQueryFunction(as_object(matrix), "MatMultInterleaved_C", &interleaved_));
  if (interleaved_ != nullptr) return;
  int ranks = 0;
  check_mpi(MPI_Comm_size(comm_of(matrix), &ranks));
  // PETSc's MAIJ takes any matrix on one rank for a sequential one.
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(matrix), ranks == 1 ? MATSEQAIJ : MATMPIAIJ, &is_aij));
  PetscInt size = 0;
  check(MatGetSize(matrix, &size, nullptr));
  if (!is_aij || size > std::numeric_limits<PetscInt>::max() / width) {
    check(MatCreateVecs(matrix, input_.put(), output_.put()));
    return;
  }
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  check(MatCreateMAIJ(matrix, width, repeated_.put()));
  for (Owned<Vec>* view : {&input_, &output_}) {
    check(VecCreateMPIWithArray(comm_of(matrix), width, rows * width, PETSC_DECIDE, nullptr, view->put()));
  }
}

void BlockProduct::multiply(const Block& x, Block& y) const {
  if (interleaved_ != nullptr) return check(interleaved_(matrix_, width, x.data(), y.data()));
  if (repeated_ != nullptr) {
    check(VecPlaceArray(input_, x.data()));
    check(VecPlaceArray(output_, y.data()));
    check(MatMult(repeated_, input_, output_));
    check(VecResetArray(output_));
    return check(VecResetArray(input_));
  }
  for (int v = 0; v < width; ++v) {
    copy_to_vec(eigen::first_entry(x, v), input_);
    check(MatMult(matrix_, input_, output_));
    copy_from_vec(output_, eigen::first_entry(y, v));
  }
}

MatPencil::MatPencil(Mat a, Mat b, std::optional<double> memory) : ranks_(comm_of(a), memory), a_(a) {
  PetscLayout layout = nullptr;
  check(MatGetLayouts(a, &layout, nullptr));
  shape_ = {layout->N, layout->rstart, layout->n, b != nullptr};
  if (b != nullptr) b_.emplace(b);
}

std::optional<eigen::RowNumbers> MatPencil::mass_diagonal() const {
  PetscBool has_diagonal = PETSC_FALSE;
  check(MatHasOperation(b(), MATOP_GET_DIAGONAL, &has_diagonal));
  if (!has_diagonal) return std::nullopt;
  Owned<Vec> diagonal;
  check(MatCreateVecs(b(), diagonal.put(), nullptr));
  check(MatGetDiagonal(b(), diagonal));
  eigen::RowNumbers numbers;
  ranks_.together([&] { numbers.resize(shape_.rows); });
  const PetscScalar* values = nullptr;
  check(VecGetArrayRead(diagonal, &values));
  for (std::int64_t i = 0; i < shape_.rows; ++i) numbers[i] = PetscRealPart(values[i]);
  check(VecRestoreArrayRead(diagonal, &values));
  return numbers;
}

void copy_to_vec(const PetscScalar* entries, Vec to) {
  PetscInt rows = 0;
  PetscScalar* values = nullptr;
  check(VecGetLocalSize(to, &rows));
  check(VecGetArrayWrite(to, &values));
  for (std::int64_t i = 0; i < rows; ++i) values[i] = entries[i * width];
  check(VecRestoreArrayWrite(to, &values));
}

void copy_from_vec(Vec from, PetscScalar* entries) {
  PetscInt rows = 0;
  const PetscScalar* values = nullptr;
  check(VecGetLocalSize(from, &rows));
  check(VecGetArrayRead(from, &values));
  for (std::int64_t i = 0; i < rows; ++i) entries[i * width] = values[i];
  check(VecRestoreArrayRead(from, &values));
}

}  // namespace ildlm::host
