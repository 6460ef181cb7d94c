#include "pc_ilupack_sym/distributed/partition.hpp"

#include <map>

#include "pc_ilupack_sym/core/policy.hpp"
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
  return static_cast<double>(reduced(rows.comm(), rows.rows(), MPI_MAX)) <=
         core::policy::tolerated_excess * mean;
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

/// Each border is summed on one rank first, so that what is gathered does not grow with the rank count
/// squared.
std::vector<Border> borders_of(const LocalRows& rows, const Buffer<int>& part) {
  std::map<std::pair<int, int>, std::int64_t> edges;
  together(rows.comm(), [&] {
    rows.for_each_edge([&](PetscInt i, PetscInt slot, PetscScalar) {
      if (part[i] != part[slot]) ++edges[std::minmax(part[i], part[slot])];
    });
  });
  const Buffer<Border> terms = exchange<Border>(rows.comm(), [&](auto send) {
    for (const auto& [parts, count] : edges) send(parts.first, Border{parts.first, parts.second, count});
  });
  std::vector<Border> own;
  together(rows.comm(), [&] {
    edges.clear();
    for (const Border& term : terms) edges[{term.part, term.other}] += term.edges;
    for (const auto& [parts, count] : edges) own.push_back({parts.first, parts.second, count});
  });
  return gather_all(rows.comm(), own);
}

/// Renumbers the parts; each stays on the rank of its old number.
Partition numbered_along_tree(const LocalRows& rows, Partition partition) {
  const int parts = size_of(rows.comm());
  const std::vector<Border> borders = borders_of(rows, partition.part);
  together(rows.comm(), [&] {
    partition.host = rank_in(rows.comm()) == 0 ? tree_order(parts, borders) : std::vector<int>(parts);
  });
  check_mpi(MPI_Bcast(partition.host.data(), parts, MPI_INT, 0, rows.comm()));
  std::vector<int> number(parts);
  for (int part = 0; part < parts; ++part) number[partition.host[part]] = part;
  for (int& part : partition.part) part = number[part];
  return partition;
}

Partition best_parts(const LocalRows& rows) {
  if (!is_balanced(rows)) return graph_parts(rows);
  Partition own = users_layout(rows);
  const double own_cut = share_of_edges_cut(rows, own.part);
  if (own_cut <= core::policy::negligible_cut) return own;
  Partition other = graph_parts(rows);
  return std::move(own_cut <= core::policy::tolerated_excess * share_of_edges_cut(rows, other.part) ? own
                                                                                                    : other);
}

}  // namespace

Partition choose_partition(Mat matrix, const LocalRows& rows) {
  const Logged logged(Event::partition);
  if (const auto shape = grid_shape_of(matrix)) return lattice_parts(rows, *shape);
  return numbered_along_tree(rows, best_parts(rows));
}

}  // namespace ildlm::pc::distributed
