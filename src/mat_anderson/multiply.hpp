#pragma once

#include <vector>

#include "mat_anderson/stencil.hpp"

namespace ildlm::anderson {

// Kept between products, so that they allocate nothing.
struct MultiplyWorkspace {
  std::vector<PetscScalar> ghosts;
  std::vector<PetscScalar> zeros;  // stands for the neighbours beyond a hard wall
};

// y = (scale H + shift) x for `width` interleaved vectors, x[row * width + v]. Collective; x and y do not
// overlap.
void multiply(const ShiftedStencil& matrix, PetscInt width, const PetscScalar* x, PetscScalar* y,
              MultiplyWorkspace& workspace);

}  // namespace ildlm::anderson
