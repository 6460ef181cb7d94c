#include "eps_ildlm/results.hpp"

#include <slepc/private/epsimpl.h>

#include <numeric>

#include "base/page_pool.hpp"
#include "eigen_host/mat_pencil.hpp"
#include "support/error.hpp"
#include "support/type_name.hpp"

namespace ildlm::eps {
namespace {

/// While it lives, PETSc does not clear an array of at least so many bytes, whose pages then take no memory
/// until they are written. SLEPc has no call that makes a basis from a given array.
class UnclearedArrays {
 public:
  explicit UnclearedArrays(std::size_t bytes) {
    least_bytes = bytes;
    allocator = std::exchange(PetscTrMalloc, allocate);
  }
  UnclearedArrays(const UnclearedArrays&) = delete;
  UnclearedArrays& operator=(const UnclearedArrays&) = delete;
  ~UnclearedArrays() { PetscTrMalloc = allocator; }

 private:
  static PetscErrorCode allocate(std::size_t bytes, PetscBool clear, int line, const char* function,
                                 const char* file, void** memory) {
    return allocator(bytes, bytes < least_bytes ? clear : PETSC_FALSE, line, function, file, memory);
  }

  static inline decltype(PetscTrMalloc) allocator = nullptr;
  static inline std::size_t least_bytes = 0;
};

/// The columns are undefined, and those of a large basis are not yet resident.
void resize_lazily(BV basis, PetscInt columns) {
  // Beyond this size, only the entries of the basis are allocated at once, and none of PETSc's own tables.
  constexpr std::size_t least_bytes = std::size_t{1} << 22;
  PetscInt rows = 0;
  Owned<Vec> column;
  check(BVGetSizes(basis, &rows, nullptr, nullptr));
  check(BVCreateVec(basis, column.put()));
  // The default of older SLEPc writes its zeros itself.
  if (is_type(basis, {BVSVEC}) && is_type(column.get(), {VECSEQ, VECMPI})) check(BVSetType(basis, BVMAT));
  const UnclearedArrays lazily(std::max(least_bytes, sizeof(PetscScalar) * rows * columns));
  check(BVResize(basis, columns, PETSC_FALSE));
}

/// Frees each block of vectors once it is copied, so that the result is never in memory twice.
void move_vectors(eigen::Found<PetscScalar>& found, BV basis) {
  const auto count = static_cast<PetscInt>(found.pairs.size());
  // Many vectors are about to be copied, here and by the program, to memory that is not the pool's.
  const auto make_room = [count] {
    if (count > eigen::width) core::PagePool::shared().release_idle_pages();
  };
  make_room();
  resize_lazily(basis, std::max<PetscInt>(count, 1));
  std::vector<PetscInt> places(count);
  std::iota(places.begin(), places.end(), 0);
  std::ranges::sort(places, {}, [&found](PetscInt k) { return found.pairs[k].vector; });
  int freed = 0;
  for (const PetscInt k : places) {
    const int vector = found.pairs[k].vector;
    for (; freed < vector / eigen::width; ++freed) found.vectors.free_block(freed);
    Vec column = nullptr;
    check(BVGetColumn(basis, k, &column));
    host::copy_to_vec(found.vectors.vector(vector), column);
    check(BVRestoreColumn(basis, k, &column));
  }
  found.vectors.clear();
  make_room();
}

PetscErrorCode EPSComputeVectors_Refuse(EPS /*eps*/) {
  return guard([] {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "The eigenvectors went to the receiver and were not kept. To keep them, call "
                "EPSILDLMSetReceiver(eps, NULL, NULL) and solve again");
  });
}

}  // namespace

void Results::set_up(EPS eps) {
  restore_basis(eps);
  const PetscInt count = std::exchange(eps->ncv, 1);
  const PetscErrorCode outcome = EPSAllocateSolution(eps, 0);
  eps->ncv = count;
  check(outcome);
  capacity_ = 0;
  reserve(eps, count);
}

void Results::reserve(EPS eps, std::size_t count) {
  if (count <= capacity_) return;
  const std::size_t size = std::max(count, 2 * std::exchange(capacity_, 0));
  check(PetscFree4(eps->eigr, eps->eigi, eps->errest, eps->perm));
  check(PetscCalloc4(size, &eps->eigr, size, &eps->eigi, size, &eps->errest, size, &eps->perm));
  std::iota(eps->perm, eps->perm + size, 0);
  capacity_ = size;
}

void Results::store(EPS eps, eigen::Found<PetscScalar> found, bool keeps_vectors) {
  using End = eigen::Found<PetscScalar>::End;
  if (found.end == End::complete) eps->reason = EPS_CONVERGED_TOL;
  if (found.end == End::failed) eps->reason = EPS_DIVERGED_BREAKDOWN;
  reserve(eps, found.pairs.size());
  eps->nconv = 0;
  for (const eigen::FoundPair& pair : found.pairs) {
    const PetscInt k = eps->nconv++;
    eps->eigr[k] = pair.measure.value;
    eps->eigi[k] = 0;
    eps->errest[k] = pair.error;
  }
  eps->mpd = eps->ncv = std::max(eps->ncv, eps->nconv);
  keeps_vectors ? move_vectors(found, eps->V) : set_basis_aside(eps);
}

/// EPSSolve() insists on a column for each pair, so it gets a basis with one row on each rank.
void Results::set_basis_aside(EPS eps) {
  check(BVCreate(comm_of(eps), stand_in_.put()));
  check(BVSetType(stand_in_, BVMAT));
  check(BVSetSizes(stand_in_, 1, PETSC_DECIDE, std::max<PetscInt>(eps->nconv, 1)));
  basis_aside_.reset(std::exchange(eps->V, Owned<BV>::share(stand_in_).release()));
  eps->ops->computevectors = EPSComputeVectors_Refuse;
}

void Results::restore_basis(EPS eps) {
  // The program may have set another basis meanwhile.
  if (basis_aside_ != nullptr && eps->V == stand_in_)
    basis_aside_.reset(std::exchange(eps->V, basis_aside_.release()));
  basis_aside_.reset();
  stand_in_.reset();
  eps->ops->computevectors = nullptr;
}

}  // namespace ildlm::eps
