#pragma once

#include <cmath>
#include <optional>

#include "driver/lattice_parameters.hpp"
#include "driver/request.hpp"
#include "eigen/acceptance.hpp"
#include "support/owned.hpp"

namespace ildlm::driver {

// A x = lambda B x. It is defined first and built later, so that a hopeless request costs nothing.
struct Problem {
  // Reads the lattice's options; allocates nothing of the problem's size.
  Problem(MPI_Comm communicator, const Request& request);

  // Draws the lattice, or reads and checks the files.
  void build(const Request& request);

  // |A| + |lambda| |B| in the infinity norm, the size of the terms of a residual.
  [[nodiscard]] PetscReal scale(PetscReal lambda) const { return norm_a + std::abs(lambda) * norm_b; }

  // The largest |A x - lambda B x| that meets the tolerance, for |x| = 1.
  [[nodiscard]] PetscReal residual_bound(PetscReal lambda, PetscReal tolerance) const {
    if (lattice) return tolerance;
    return tolerance * (b != nullptr ? scale(lambda) : norm_a);
  }

  // That bound as part of the acceptance test. A lattice's is absolute, and so must yield to rounding where
  // the energies are huge. It refers to this object.
  [[nodiscard]] eigen::Accuracy accuracy(PetscReal tolerance) const;

  MPI_Comm comm;
  std::optional<LatticeParameters> lattice;
  Owned<Mat> a;
  Owned<Mat> b;       // null for the identity
  PetscInt rows = 0;  // for files, known once built
  PetscReal norm_a = 0;
  PetscReal norm_b = 1;
};

}  // namespace ildlm::driver
