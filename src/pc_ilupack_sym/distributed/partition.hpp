// Splits the rows into one part for each rank, numbered so that the nodes of the Tree cut few edges.
#pragma once

#include <array>

#include "pc_ilupack_sym/distributed/local_rows.hpp"

namespace ildlm::pc::distributed {

struct Partition {
  const char* method = "";
  Buffer<int> part;       ///< by slot
  std::vector<int> host;  ///< the rank of each part
  /// One-to-one on global indices; rows with close keys are close in the graph, as far as that is known.
  std::function<std::int64_t(PetscInt)> key = [](PetscInt index) { return index; };
};

/// `matrix` is what `rows` were read from. Collective, as are the next two.
Partition choose_partition(Mat matrix, const LocalRows& rows);

/// Boxes from recursive bisection of a lattice, with keys along Morton's curve.
Partition lattice_parts(const LocalRows& rows, const std::array<PetscInt, 3>& shape);

/// From one of PETSc's parallel partitioners. Without one, and for a tiny graph, equal runs of rows. The
/// parts are not numbered along the tree yet.
Partition graph_parts(const LocalRows& rows);

/// How many edges join two parts.
struct Border {
  int part;
  int other;
  std::int64_t edges;
};

/// The parts in an order in which the tree's nodes, the highest first, cut few edges.
std::vector<int> tree_order(int parts, const std::vector<Border>& borders);

}  // namespace ildlm::pc::distributed
