#include <memory>

#include "pc_ilupack_sym/core/host_shield.hpp"
#include "pc_ilupack_sym/distributed/partition.hpp"
#include "pc_ilupack_sym/distributed/partitioner.hpp"

namespace ildlm::pc::distributed {
namespace {

/// Partitioners mishandle ranks with next to no vertices.
constexpr PetscInt least_rows_a_rank = 32;

struct LayoutDeleter {
  void operator()(PetscLayout layout) const { static_cast<void>(PetscLayoutDestroy(&layout)); }
};
using OwnedLayout = std::unique_ptr<std::remove_pointer_t<PetscLayout>, LayoutDeleter>;

struct PetscDeleter {
  void operator()(PetscInt* array) const { static_cast<void>(PetscFree(array)); }
};
using PetscArray = std::unique_ptr<PetscInt[], PetscDeleter>;

PetscArray zeros(std::int64_t count) {
  PetscInt* array = nullptr;
  check(PetscCalloc1(count + 1, &array));
  return PetscArray(array);
}

/// The graph of the edges, which is symmetric and has no loops, in the layout `even`. Null if there is no
/// edge.
Owned<Mat> adjacency(const LocalRows& rows, PetscLayout even) {
  struct Arc {
    PetscInt from;
    PetscInt to;
  };
  Buffer<Arc> arcs = exchange<Arc>(rows.comm(), [&](auto send) {
    rows.for_each_edge([&](PetscInt i, PetscInt slot, PetscScalar) {
      const Arc arc{rows.global(i), rows.global(slot)};
      send(owner_in(even, arc.from), arc);
      send(owner_in(even, arc.to), Arc{arc.to, arc.from});
    });
  });
  Owned<Mat> graph;
  if (reduced(rows.comm(), arcs.size(), MPI_MAX) == 0) return graph;
  PetscArray start;
  PetscArray neighbour;
  together(rows.comm(), [&] {
    std::ranges::sort(arcs, {}, [](const Arc& arc) { return std::pair(arc.from, arc.to); });
    start = zeros(even->n + 1);
    neighbour = zeros(arcs.size());
    for (std::int64_t e = 0; e < arcs.size(); ++e) {
      ++start[arcs[e].from - even->rstart + 1];
      neighbour[e] = arcs[e].to;
    }
    std::partial_sum(start.get(), start.get() + even->n + 1, start.get());
  });
  check(MatCreateMPIAdj(rows.comm(), even->n, even->N, start.release(), neighbour.release(), nullptr,
                        graph.put()));
  return graph;
}

Owned<IS> partitioned(Mat graph) {
  Owned<MatPartitioning> partitioning;
  Owned<IS> parts;
  check(MatPartitioningCreate(comm_of(graph), partitioning.put()));
  check(MatPartitioningSetAdjacency(partitioning, graph));
  check(MatPartitioningSetType(partitioning, usable_partitioner()));
  const core::HostShield shield;
  check(MatPartitioningApply(partitioning, parts.put()));
  return parts;
}

/// Replaces each global index by its value in `values`, which has the given layout.
void look_up(Buffer<PetscInt>& indices, IS values, PetscLayout layout) {
  Owned<PetscSF> forest;
  check(PetscSFCreate(comm_of(values), forest.put()));
  check(PetscSFSetGraphLayout(forest, layout, static_cast<PetscInt>(indices.size()), nullptr,
                              PETSC_COPY_VALUES, indices.data()));
  const PetscInt* array = nullptr;
  check(ISGetIndices(values, &array));
  broadcast(forest, MPIU_INT, array, indices.data());
  check(ISRestoreIndices(values, &array));
}

}  // namespace

Partition graph_parts(const LocalRows& rows) {
  PetscLayout created = nullptr;
  check(PetscLayoutCreateFromSizes(rows.comm(), PETSC_DECIDE, rows.layout()->N, 1, &created));
  const OwnedLayout even(created);
  Partition partition;
  Buffer<PetscInt> indices;
  together(rows.comm(), [&] {
    partition.part.resize(rows.slots());
    indices.resize(rows.slots());
    for (PetscInt slot = 0; slot < rows.slots(); ++slot) indices[slot] = rows.global(slot);
  });
  const char* partitioner = usable_partitioner();
  const bool worthwhile = partitioner != nullptr && even->N / even->size >= least_rows_a_rank;
  const Owned<Mat> graph = worthwhile ? adjacency(rows, even.get()) : Owned<Mat>();
  if (graph == nullptr) {
    partition.method = "equal runs of rows";
    std::ranges::transform(indices, partition.part.begin(),
                           [&](PetscInt i) { return owner_in(even.get(), i); });
  } else {
    partition.method = partitioner;
    look_up(indices, partitioned(graph), even.get());
    std::ranges::transform(indices, partition.part.begin(),
                           [](PetscInt part) { return static_cast<int>(part); });
  }
  return partition;
}

}  // namespace ildlm::pc::distributed
