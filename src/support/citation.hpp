#pragma once

#include <petscsys.h>

namespace ildlm {

// Adds the method's paper to the output of -citations. Call it when a solver is used, not when it is
// registered.
PetscErrorCode cite_method();

}  // namespace ildlm
