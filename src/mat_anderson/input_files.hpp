// On-site energies that the user supplies.
#pragma once

#include <petscsys.h>

#include <memory>
#include <string>

#include "models/anderson_parameters.hpp"

namespace ildlm::anderson {

using models::Potential;

// Rank 0 reads the file. Collective.
std::shared_ptr<const Potential> read_potential(MPI_Comm comm, const std::string& path);

// Null for a count of 0. Collective.
std::shared_ptr<const Potential> copy_potential(MPI_Comm comm, PetscInt count, const PetscReal* values);

// Rank 0 reads the file. Collective.
models::Cell read_cell(MPI_Comm comm, const std::string& path);

}  // namespace ildlm::anderson
