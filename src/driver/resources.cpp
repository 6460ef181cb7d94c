#include "driver/resources.hpp"

#include <algorithm>
#include <iomanip>

#include "plugin/error.hpp"
#include "plugin/memory.hpp"

namespace ildlm::driver {
namespace {

constexpr double scalar_bytes = sizeof(PetscScalar);
constexpr double relative_to_real = scalar_bytes / sizeof(PetscReal);

std::optional<double> fixed_bytes;

// Rows are spread evenly, so the rank with the least memory sets the limit for all.
double total_available(MPI_Comm comm) {
  int ranks = 0;
  double least = fixed_bytes ? *fixed_bytes : available_memory(comm);
  check_mpi(MPI_Comm_size(comm, &ranks));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_DOUBLE, MPI_MIN, comm));
  return least * ranks;
}

}  // namespace

double default_solver_memory(const Problem& problem, PetscInt pairs) {
  constexpr double bytes_per_row = 850;
  constexpr PetscInt pairs_included = 5;
  const auto further_pairs = static_cast<double>(std::max<PetscInt>(0, pairs - pairs_included));
  return static_cast<double>(problem.rows) *
         (bytes_per_row * relative_to_real + 2 * scalar_bytes * further_pairs);
}

double dense_solver_memory(const Problem& problem) {
  int ranks = 0;
  check_mpi(MPI_Comm_size(problem.comm, &ranks));
  constexpr double full_matrices_per_rank = 8;
  return ranks * full_matrices_per_rank * scalar_bytes * PetscSqr(static_cast<double>(problem.rows));
}

double krylov_memory(const Problem& problem, PetscInt pairs) {
  return static_cast<double>(problem.rows) * scalar_bytes * (2 * static_cast<double>(pairs) + 5);
}

// Nested dissection fills a cube of side M with a multiple of M^4 entries, and any other box with at least
// that multiple of its rows times its shortest side.
double least_direct_memory(const Problem& problem) {
  if (!problem.lattice) return 0;
  const PetscInt shortest = *std::min_element(problem.lattice->shape.begin(), problem.lattice->shape.end());
  const double entries_per_m4 = problem.lattice->boundary == MAT_ANDERSON_PERIODIC ? 12 : 5;
  return entries_per_m4 * scalar_bytes * static_cast<double>(problem.rows) * static_cast<double>(shortest);
}

void fix_memory_per_rank(double bytes) {
  fixed_bytes = bytes;
}

std::optional<double> fixed_memory_per_rank() {
  return fixed_bytes;
}

void require_memory(MPI_Comm comm, double bytes, const std::string& for_what) {
  const double available = total_available(comm);
  if (bytes <= available) return;
  throw Error(PETSC_ERR_MEM, std::fixed, std::setprecision(2), for_what, " needs about ", bytes / 1e9,
              " GB of memory, and ", available / 1e9,
              " GB are available: raise the memory limit, use more nodes, or ask for a smaller problem");
}

}  // namespace ildlm::driver
