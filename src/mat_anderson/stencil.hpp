// One rank's rows of the Hamiltonian, for any contiguous range of rows.
//
// A "slot" numbers the sites that the rank reads: its own rows from 0, then the ghosts, which are the
// neighbours that other ranks own, in ascending order.
#pragma once

#include <petscsf.h>

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "mat_anderson/model.hpp"
#include "support/owned.hpp"

namespace ildlm::anderson {

// Consecutive rows whose neighbours, in each direction, are consecutive own rows, consecutive ghosts, or
// absent. A line of the lattice is about three runs, so the loops over a run need no index arithmetic.
struct Run {
  static constexpr PetscInt longest = 512;

  PetscInt row;
  PetscInt length;
  std::array<PetscInt, directions> neighbour;  // slot of the first row's neighbour, or no_site
};

// Compressed rows without the diagonal, each by ascending global column.
struct StoredRows {
  std::vector<std::int64_t> starts;
  std::vector<PetscInt> slots;
  std::vector<PetscScalar> values;  // empty if all equal `common_value`
  PetscScalar common_value = 0;

  [[nodiscard]] PetscScalar value(std::int64_t entry) const {
    return values.empty() ? common_value : values[entry];
  }
};

// A plain box has runs and bonds. Any other model has stored rows instead.
struct Stencil {
  // Collective over the layout's communicator.
  Stencil(const Model& parameters, PetscLayout layout);

  [[nodiscard]] PetscInt site_of(PetscInt slot) const {
    return slot < rows ? first_row + slot : ghosts[slot - rows];
  }

  // H(row, neighbour) for the run's row number `step`.
  [[nodiscard]] PetscScalar coupling(const Run& run, int direction, PetscInt step) const {
    const auto& bond = bonds[axis_of(direction)];
    if (bond.empty()) return mean_bonds[axis_of(direction)];
    return is_forward(direction) ? bond[run.row + step] : PetscConj(bond[run.neighbour[direction] + step]);
  }

  Model model;
  PetscInt first_row;
  PetscInt rows;
  std::vector<PetscInt> ghosts;
  std::vector<Run> runs;  // in row order
  std::vector<PetscReal> potential;
  std::array<PetscReal, axes> mean_bonds{};
  std::array<std::vector<PetscScalar>, axes> bonds;  // the forward bond of each slot; empty if uniform
  std::optional<StoredRows> stored;
  Owned<PetscSF> halo;  // from own rows to ghosts; null on one rank

 private:
  void draw_box(const Anderson& box);
  void store_rows();
};

// The operator scale H + shift I. Copies share the stencil, which never changes.
struct ShiftedStencil {
  std::shared_ptr<const Stencil> stencil;
  PetscScalar scale = 1;
  PetscScalar shift = 0;
};

}  // namespace ildlm::anderson
