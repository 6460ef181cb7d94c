// Completes an eigensolver's answer, and confirms that it has skipped nothing.
#pragma once

#include "st_anderson/eigenspace.hpp"

namespace ildlm {

// The distances from an eigenvalue at which to try a shift.
class ShiftOffsets {
 public:
  ShiftOffsets(const eigen::RowWeights& weights, PetscReal centre);

  PetscReal larger();
  PetscReal smaller();

 private:
  PetscReal first_;
  PetscReal ratio_;
  PetscReal last_ = 0;
};

// Adds pairs to the space until its first `wanted` are the nearest to the target, with every copy of a
// multiple eigenvalue. False if that fails. `singular` says that the present shift is known to be of no use.
bool find_nearest(Eigenspace& space, Inverse& inverse, std::size_t wanted, bool singular);

}  // namespace ildlm
