// The Hamiltonian H as a pure function of the parameters, the same on any platform and rank count:
//
//   H(s, s)    = onsite + disorder (u(0, s) - 1/2)
//   H(s, next) = (hopping + hopping_disorder (u(1 + a, s) - 1/2)) exp(2 pi i phase),  H(next, s) its
//   conjugate,
//
// for the next site along axis a, with u(stream, s) uniform in [0, 1). Bonds between the same sites add up.
#pragma once

#include <ildlm/mat_anderson.h>

#include <cstdint>

#include "mat_anderson/lattice.hpp"

namespace ildlm::anderson {

struct Model {
  PetscInt size = 30;
  PetscReal disorder = 16.5;
  std::uint64_t seed = 1;
  MatAndersonBoundary boundary = MAT_ANDERSON_PERIODIC;
  PetscReal onsite = 0;
  PetscReal hopping = 1;
  PetscReal hopping_disorder = 0;
  PetscReal flux = 0;            // quanta through each plaquette normal to axis 2
  PetscReal phase_disorder = 0;  // width of the bonds' random phases, in turns

  bool operator==(const Model&) const = default;

  [[nodiscard]] Lattice lattice() const { return {{size, size, size}, boundary == MAT_ANDERSON_PERIODIC}; }
  [[nodiscard]] bool is_real() const { return flux == 0 && phase_disorder == 0; }
  [[nodiscard]] bool has_uniform_bonds() const { return hopping_disorder == 0 && is_real(); }

  [[nodiscard]] PetscReal potential(PetscInt site) const;
  [[nodiscard]] PetscScalar bond(PetscInt site, int axis) const;

  // Each throws an Error that names the parameter and its range.
  void check_each_parameter() const;
  void check_combination() const;
};

}  // namespace ildlm::anderson
