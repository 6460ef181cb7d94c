// Splits the rows of the user's matrix into one part for each rank.
#pragma once

#include <array>

#include "pc_ilupack_sym/distributed/local_rows.hpp"

namespace ildlm::pc::distributed {

struct Partition {
  const char* method = "";
  Buffer<int> part;  ///< by slot
  /// One-to-one on global indices; rows with close keys are close in the graph, as far as that is known.
  std::function<std::int64_t(PetscInt)> key = [](PetscInt index) { return index; };
};

/// `matrix` is what `rows` were read from. Collective, as are the next two.
Partition choose_partition(Mat matrix, const LocalRows& rows);

/// Boxes from recursive bisection of a lattice, with keys along Morton's curve.
Partition lattice_parts(const LocalRows& rows, const std::array<PetscInt, 3>& shape);

/// From one of PETSc's parallel partitioners. Without one, and for a tiny graph, equal runs of rows.
Partition graph_parts(const LocalRows& rows);

}  // namespace ildlm::pc::distributed
