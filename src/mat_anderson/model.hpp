// The Hamiltonians of models/, in PETSc's indices, scalars and errors.
#pragma once

#include <petscsys.h>

#include <functional>

#include "models/model.hpp"

namespace ildlm::anderson {

using models::Anderson;
using models::axis_of;
using models::is_forward;
using models::Model;
using models::SpinChain;

// Of a plain box.
constexpr int axes = 3;
constexpr int directions = 2 * axes;
using Lattice = models::Lattice<PetscInt>;
constexpr PetscInt no_site = models::no_site;

inline constexpr const char* anderson_prefix = "-mat_anderson_";

// Null for any other model.
const Anderson* plain_box_of(const Model& model);
Lattice lattice_of(const Anderson& model);

inline PetscScalar as_scalar(std::complex<double> value) {
#ifdef PETSC_USE_COMPLEX
  return value;
#else
  return value.real();
#endif
}

// Turns a BadParameter into an Error.
void with_petsc_codes(const std::function<void()>& step);

// Each throws an Error that names the option and its range.
void check_each_parameter(const Model& model);
void check_combination(const Model& model);

}  // namespace ildlm::anderson
