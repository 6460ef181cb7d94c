// The operations that a stencil cannot do by itself, and leaves to PETSc's AIJ type.
#pragma once

#include "mat_anderson/context.hpp"

namespace ildlm::anderson {

// A copy with the operator's block sizes, local numbering and symmetry flags. Collective.
Owned<Mat> assembled(Mat mat);

// Puts `other` in the operator's place, keeping what the program has attached to that. Collective.
void replace(Mat mat, Owned<Mat> other);

// For a change that leaves no lattice operator. Collective.
void turn_into_aij(Mat mat);
bool was_turned_into_aij(Mat mat);

void provide_operations_of_aij(Mat mat);
void withdraw_operations_of_aij(Mat mat);

}  // namespace ildlm::anderson
