#include "mat_anderson/stencil.hpp"

#include <algorithm>
#include <cmath>

#include "support/error.hpp"
#include "support/memory.hpp"

namespace ildlm::anderson {
namespace {

// The runs of the sites [begin, end), with their neighbours still numbered as sites.
std::vector<Run> split_into_runs(const Lattice& lattice, PetscInt begin, PetscInt end) {
  std::vector<Run> runs;
  for (PetscInt site = begin; site < end; site += runs.back().length) {
    const PetscInt i = lattice.coordinate(site, 0);
    const PetscInt last = lattice.sides[0] - 1;
    Run run{site - begin, std::min({i == 0 || i == last ? 1 : last - i, end - site, Run::longest}), {}};
    for (int direction = 0; direction < directions; ++direction) {
      const PetscInt neighbour = run.neighbour[direction] = lattice.neighbour(site, direction);
      if (neighbour != no_site && neighbour < end) {
        run.length = std::min(run.length, (neighbour < begin ? begin : end) - neighbour);
      }
    }
    runs.push_back(run);
  }
  return runs;
}

// Renumbers sites as slots, and returns the ghosts. for_each(visit) calls visit(site, count) for stretches of
// sites that are all own or all ghosts.
template <class ForEach>
std::vector<PetscInt> assign_slots(PetscInt begin, PetscInt end, ForEach for_each) {
  const auto is_ghost = [&](PetscInt site) { return site != no_site && (site < begin || site >= end); };
  std::vector<PetscInt> ghosts;
  for_each([&](PetscInt site, PetscInt count) {
    for (PetscInt step = 0; step < count && is_ghost(site); ++step) ghosts.push_back(site + step);
  });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  ghosts.shrink_to_fit();

  for_each([&](PetscInt& site, PetscInt) {
    if (is_ghost(site)) {
      site = end - begin +
             static_cast<PetscInt>(std::lower_bound(ghosts.begin(), ghosts.end(), site) - ghosts.begin());
    } else if (site != no_site) {
      site -= begin;
    }
  });
  return ghosts;
}

double bytes_for(const Model& model, double rows) {
  if (const Anderson* box = plain_box_of(model))
    return rows * static_cast<double>(sizeof(PetscReal) +
                                      (box->has_uniform_bonds() ? 0 : axes * sizeof(PetscScalar)));
  return model.bytes_to_store(rows / model.row_count(), sizeof(PetscInt) + sizeof(PetscScalar));
}

}  // namespace

void Stencil::draw_box(const Anderson& box) {
  const Lattice lattice = lattice_of(box);
  runs = split_into_runs(lattice, first_row, first_row + rows);
  ghosts = assign_slots(first_row, first_row + rows, [this](auto visit) {
    for (Run& run : runs) {
      for (PetscInt& site : run.neighbour) visit(site, run.length);
    }
  });
  for (PetscInt row = 0; row < rows; ++row) potential[row] = box.potential(first_row + row);
  const PetscInt slots = box.has_uniform_bonds() ? 0 : rows + static_cast<PetscInt>(ghosts.size());
  for (int axis = 0; axis < axes; ++axis) {
    mean_bonds[axis] = box.anisotropy[axis] * box.hopping;
    bonds[axis].resize(slots);
    Anderson::Crossings crossings{};
    for (PetscInt slot = 0; slot < slots; ++slot) {
      const PetscInt site = site_of(slot);
      crossings[axis] = lattice.coordinate(site, axis) == lattice.sides[axis] - 1 ? 1 : 0;
      bonds[axis][slot] = as_scalar(box.bond(site, axis, box.anisotropy[axis], crossings));
    }
  }
}

void Stencil::store_rows() {
  StoredRows& table = stored.emplace();
  const auto entries_of = model.rows();
  table.starts.reserve(rows + 1);
  table.starts.push_back(0);
  for (PetscInt row = 0; row < rows; ++row) {
    for (const auto& [column, entry] : (*entries_of)(first_row + row)) {
      if (column == first_row + row) {
        potential[row] = entry.real();
        continue;
      }
      const PetscScalar value = as_scalar(entry);
      if (table.slots.empty()) table.common_value = value;
      if (!table.values.empty() || value != table.common_value) {
        table.values.resize(table.slots.size(), table.common_value);
        table.values.push_back(value);
      }
      table.slots.push_back(static_cast<PetscInt>(column));
    }
    table.starts.push_back(std::ssize(table.slots));
  }
  ghosts = assign_slots(first_row, first_row + rows, [&table](auto visit) {
    for (PetscInt& site : table.slots) visit(site, 1);
  });
}

Stencil::Stencil(const Model& parameters, PetscLayout layout)
    : model(parameters), first_row(layout->rstart), rows(layout->n) {
  const double available = available_memory(layout->comm);
  check(collectively(layout->comm, [&] {
    if (const double needed = bytes_for(model, static_cast<double>(rows)); needed > available) {
      throw Error(PETSC_ERR_MEM, "A ", model.name(), " needs ", needed / 1e9,
                  " GB a rank for the operator alone, and ", available / 1e9,
                  " GB are available: use a smaller one or more nodes");
    }
    potential.resize(rows);
    const Anderson* box = plain_box_of(model);
    box != nullptr ? draw_box(*box) : store_rows();
    if (!std::all_of(potential.begin(), potential.end(),
                     [](PetscReal energy) { return std::isfinite(energy); }))
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "An on-site energy overflows: choose larger units of energy");
  }));

  int ranks = 0;
  check_mpi(MPI_Comm_size(layout->comm, &ranks));
  if (ranks == 1) return;
  check(PetscSFCreate(layout->comm, halo.put()));
  check(PetscSFSetGraphLayout(halo, layout, static_cast<PetscInt>(ghosts.size()), nullptr, PETSC_COPY_VALUES,
                              ghosts.data()));
  check(PetscSFSetUp(halo));
}

}  // namespace ildlm::anderson
