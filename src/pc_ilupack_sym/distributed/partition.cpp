#include "pc_ilupack_sym/distributed/partition.hpp"

#include "pc_ilupack_sym/distributed/policy.hpp"
#include "support/events.hpp"
#include "support/grid_shape.hpp"

namespace ildlm::pc::distributed {
namespace {

Partition users_layout(const LocalRows& rows) {
  Partition partition;
  partition.method = "the matrix's own layout";
  together(rows.comm(), [&] { partition.part.assign(rows.slots(), rank_in(rows.comm())); });
  rows.update_ghosts(partition.part);
  return partition;
}

bool is_balanced(const LocalRows& rows) {
  const double mean = std::ceil(static_cast<double>(rows.layout()->N) / size_of(rows.comm()));
  return static_cast<double>(reduced(rows.comm(), rows.rows(), MPI_MAX)) <= policy::tolerated_excess * mean;
}

double share_of_edges_cut(const LocalRows& rows, const Buffer<int>& part) {
  std::int64_t edges = 0;
  std::int64_t cut = 0;
  rows.for_each_edge([&](PetscInt i, PetscInt slot, PetscScalar) {
    ++edges;
    cut += part[i] != part[slot] ? 1 : 0;
  });
  edges = std::max<std::int64_t>(reduced(rows.comm(), edges, MPI_SUM), 1);
  return static_cast<double>(reduced(rows.comm(), cut, MPI_SUM)) / static_cast<double>(edges);
}

Partition best_parts(const LocalRows& rows) {
  if (!is_balanced(rows)) return graph_parts(rows);
  Partition own = users_layout(rows);
  const double own_cut = share_of_edges_cut(rows, own.part);
  if (own_cut <= policy::negligible_cut) return own;
  Partition other = graph_parts(rows);
  return std::move(own_cut <= policy::tolerated_excess * share_of_edges_cut(rows, other.part) ? own : other);
}

}  // namespace

Partition choose_partition(Mat matrix, const LocalRows& rows) {
  const Logged logged(Event::partition);
  if (const auto shape = grid_shape_of(matrix)) return lattice_parts(rows, *shape);
  return best_parts(rows);
}

}  // namespace ildlm::pc::distributed
