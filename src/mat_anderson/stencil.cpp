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

// Renumbers the neighbours from sites to slots, and returns the ghosts.
std::vector<PetscInt> assign_slots(std::vector<Run>& runs, PetscInt begin, PetscInt end) {
  const auto is_ghost = [&](PetscInt site) { return site != no_site && (site < begin || site >= end); };
  std::vector<PetscInt> ghosts;
  for (const Run& run : runs) {
    for (const PetscInt site : run.neighbour) {
      if (!is_ghost(site)) continue;
      for (PetscInt step = 0; step < run.length; ++step) ghosts.push_back(site + step);
    }
  }
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());

  for (Run& run : runs) {
    for (PetscInt& site : run.neighbour) {
      if (is_ghost(site)) {
        site = end - begin +
               static_cast<PetscInt>(std::lower_bound(ghosts.begin(), ghosts.end(), site) - ghosts.begin());
      } else if (site != no_site) {
        site -= begin;
      }
    }
  }
  return ghosts;
}

}  // namespace

Stencil::Stencil(const Model& parameters, PetscLayout layout)
    : model(parameters), first_row(layout->rstart), rows(layout->n) {
  const double available = available_memory(layout->comm);
  check(collectively(layout->comm, [&] {
    const size_t bytes_per_row =
        sizeof(PetscReal) + (model.has_uniform_bonds() ? 0 : axes * sizeof(PetscScalar));
    const double needed = static_cast<double>(rows) * static_cast<double>(bytes_per_row);
    if (needed > available) {
      throw Error(PETSC_ERR_MEM, "A lattice of ", model.shape_text(), " needs ", needed / 1e9,
                  " GB a rank for the operator alone, and ", available / 1e9,
                  " GB are available: use a smaller lattice or more nodes");
    }
    runs = split_into_runs(model.lattice(), first_row, first_row + rows);
    ghosts = assign_slots(runs, first_row, first_row + rows);
    potential.resize(rows);
    for (PetscInt row = 0; row < rows; ++row) potential[row] = model.potential(first_row + row);
    if (!std::all_of(potential.begin(), potential.end(),
                     [](PetscReal energy) { return std::isfinite(energy); }))
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "An on-site energy overflows: choose larger units of energy");
    if (model.has_uniform_bonds()) return;
    const PetscInt slots = rows + static_cast<PetscInt>(ghosts.size());
    for (int axis = 0; axis < axes; ++axis) {
      bonds[axis].resize(slots);
      for (PetscInt slot = 0; slot < slots; ++slot) bonds[axis][slot] = model.bond(site_of(slot), axis);
    }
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
