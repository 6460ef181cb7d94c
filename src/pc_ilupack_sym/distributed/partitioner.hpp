#pragma once

#include <petscmat.h>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::weak, gnu::visibility("default")]] int SCOTCH_numSizeof();

namespace ildlm::pc::distributed {

/// The MatPartitioning type to use, or null if this PETSc has none that works.
inline const char* usable_partitioner() {
#if defined(PETSC_HAVE_PTSCOTCH)
  // Debian's PETSc with 64-bit indices is linked to a PT-Scotch with 32-bit ones, which misreads every graph.
  if (SCOTCH_numSizeof == nullptr || SCOTCH_numSizeof() == sizeof(PetscInt)) return MATPARTITIONINGPTSCOTCH;
#elif defined(PETSC_HAVE_PARMETIS)
  return MATPARTITIONINGPARMETIS;
#endif
  return nullptr;
}

}  // namespace ildlm::pc::distributed
