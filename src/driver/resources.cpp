#include "driver/resources.hpp"

#include <ildlm/pc_ildlm.h>

#include <algorithm>
#include <iomanip>

#include "driver/runtime.hpp"
#include "eigen/policy.hpp"
#include "support/error.hpp"
#include "support/memory.hpp"

namespace ildlm::driver {
namespace {

constexpr double scalar_bytes = sizeof(PetscScalar);
constexpr double relative_to_real = scalar_bytes / sizeof(PetscReal);

std::optional<double> fixed_bytes;

// So many pairs get a lean basis and a loose factor.
constexpr PetscInt pairs_included = 5;

// Rows are spread evenly, so the rank with the least memory sets the limit for all.
double least_available(MPI_Comm comm) {
  double least = fixed_bytes ? *fixed_bytes : available_memory(comm);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_DOUBLE, MPI_MIN, comm));
  return least;
}

}  // namespace

double davidson_memory(const Problem& problem, PetscInt pairs) {
  const double bytes_per_row = pairs <= pairs_included ? 650 : 850;
  const auto further_pairs = static_cast<double>(std::max<PetscInt>(0, pairs - pairs_included));
  return static_cast<double>(problem.rows) *
         (bytes_per_row * relative_to_real + 2 * scalar_bytes * further_pairs);
}

double default_solver_memory(const Problem& problem, PetscInt pairs, bool holds_vectors) {
  // Where memory is scarce the windows shrink to this, and may take half of it.
  constexpr double of_a_window = 2 * eigen::policy::vectors_a_pair * eigen::policy::least_pairs_of_a_window;
  const double per_row = scalar_bytes * (of_a_window + (holds_vectors ? static_cast<double>(pairs) : 0));
  return std::min(davidson_memory(problem, pairs),
                  davidson_memory(problem, pairs_included + 1) + static_cast<double>(problem.rows) * per_row);
}

double dense_solver_memory(const Problem& problem) {
  constexpr double full_matrices_per_rank = 8;
  return ranks_in(problem.comm) * full_matrices_per_rank * scalar_bytes *
         PetscSqr(static_cast<double>(problem.rows));
}

double krylov_memory(const Problem& problem, PetscInt pairs) {
  return static_cast<double>(problem.rows) * scalar_bytes * (2 * static_cast<double>(pairs) + 5);
}

// Nested dissection fills a cube of side M with a multiple of M^4 entries, and any other box with at least
// that multiple of its rows times its shortest side.
double least_direct_memory(const Problem& problem) {
  const auto* box =
      problem.is_from_file || !problem.drawn ? nullptr : problem.drawn->model.as<models::Anderson>();
  if (box == nullptr || !box->is_plain_box()) return 0;
  const std::int64_t shortest = std::ranges::min(problem.drawn->point().sides);
  const double entries_per_m4 = box->boundary == models::Boundary::periodic ? 12 : 5;
  return entries_per_m4 * scalar_bytes * static_cast<double>(problem.rows) * static_cast<double>(shortest);
}

void fix_memory_per_rank(MPI_Comm world) {
  fixed_bytes = least_available(world);
}

void limit_preconditioner_memory(ST st) {
  if (!fixed_bytes || !std::isfinite(*fixed_bytes)) return;
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscBool is_ours = PETSC_FALSE;
  check(STGetKSP(st, &ksp));
  check(KSPGetPC(ksp, &pc));
  check(PetscObjectTypeCompare(as_object(pc), PCILDLM, &is_ours));
  if (is_ours && !has_option("-st_pc_ildlm_memory_budget"))
    check(PCILDLMSetMemoryBudget(pc, factorization_share * *fixed_bytes / (1 << 20)));
}

std::optional<double> fixed_memory_per_rank() {
  return fixed_bytes;
}

void require_memory(MPI_Comm comm, double bytes, const std::string& for_what) {
  const double available = least_available(comm) * ranks_in(comm);
  if (bytes <= available) return;
  throw Error(PETSC_ERR_MEM, std::fixed, std::setprecision(2), for_what, " needs about ", bytes / 1e9,
              " GB of memory, and ", available / 1e9,
              " GB are available: raise the memory limit, use more nodes, or ask for a smaller problem");
}

}  // namespace ildlm::driver
