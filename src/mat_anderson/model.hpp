// The Hamiltonian H as a pure function of the parameters, the same on any platform and rank count:
//
//   H(s, s)    = onsite + disorder r(s) + the given potential
//   H(s, next) = anisotropy[a] (hopping + hopping_disorder (u(1 + a, s) - 1/2)) exp(2 pi i phase)
//
// for the next site along axis a, with u(stream, s) uniform in [0, 1) and r(s) from the distribution.
// H(next, s) is the conjugate, and bonds between the same sites add up.
#pragma once

#include <ildlm/mat_anderson.h>

#include <cstdint>

#include "mat_anderson/lattice.hpp"
#include "mat_anderson/potential.hpp"

namespace ildlm::anderson {

struct Model {
  static constexpr PetscInt follows_size = 0;

  PetscInt size = 30;
  PetscReal disorder = 16.5;
  std::uint64_t seed = 1;
  MatAndersonBoundary boundary = MAT_ANDERSON_PERIODIC;
  PetscReal onsite = 0;
  PetscReal hopping = 1;
  PetscReal hopping_disorder = 0;
  PetscReal flux = 0;            // quanta through each plaquette normal to axis 2
  PetscReal phase_disorder = 0;  // width of the bonds' random phases, in turns
  MatAndersonDistribution distribution = MAT_ANDERSON_BOX;
  PetscReal concentration = 0.5;  // share of the upper level in binary disorder
  std::array<PetscReal, axes> anisotropy{1, 1, 1};
  PetscInt dimension = axes;
  std::array<PetscInt, axes> sides{follows_size, follows_size, follows_size};
  std::shared_ptr<const Potential> given_potential;

  bool operator==(const Model&) const = default;

  [[nodiscard]] Lattice lattice() const;
  [[nodiscard]] std::string shape_text() const;  // "20 x 20 x 5"
  [[nodiscard]] PetscInt reported_size() const;  // the longest side, if none follows the size
  [[nodiscard]] int sides_following_size() const;
  [[nodiscard]] bool is_real() const { return flux == 0 && phase_disorder == 0; }
  [[nodiscard]] bool is_isotropic() const {
    return anisotropy[0] == anisotropy[1] && anisotropy[1] == anisotropy[2];
  }
  // Along each axis.
  [[nodiscard]] bool has_uniform_bonds() const { return hopping_disorder == 0 && is_real(); }

  [[nodiscard]] PetscReal potential(PetscInt site) const;
  [[nodiscard]] PetscReal mean_bond(int axis) const { return anisotropy[axis] * hopping; }
  [[nodiscard]] PetscScalar bond(PetscInt site, int axis) const;

  // Each throws an Error that names the parameter and its range.
  void check_dimension() const;
  void check_each_parameter() const;
  void check_combination() const;
};

}  // namespace ildlm::anderson
