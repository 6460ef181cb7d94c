// The Hamiltonian of models/anderson.hpp, in PETSc's indices, scalars and errors.
#pragma once

#include <ildlm/mat_anderson.h>

#include "mat_anderson/potential.hpp"
#include "models/anderson.hpp"

namespace ildlm::anderson {

using models::axes;
using models::axis_of;
using models::directions;
using models::is_forward;
using Lattice = models::Lattice<PetscInt>;

constexpr PetscInt no_site = models::no_site;

struct Model : models::Anderson {
  bool operator==(const Model&) const = default;

  [[nodiscard]] Lattice lattice() const;
  [[nodiscard]] PetscScalar bond(PetscInt site, int axis) const;

  // Each throws an Error that names the option and its range.
  void check_dimension() const;
  void check_each_parameter() const;
  void check_combination() const;
};

}  // namespace ildlm::anderson
