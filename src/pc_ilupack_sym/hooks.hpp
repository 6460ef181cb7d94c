// What PCILDLM offers our own solvers beyond PETSc's interface.
#pragma once

#include <petscpc.h>

namespace ildlm::pc {

bool is_ildlm(PC pc);

/// x ← K⁻¹ x for `width` vectors stored as x[row · width + v]. The PC must be set up. Collective.
void apply_interleaved(PC pc, PetscInt width, PetscScalar* x);

/// Asks for a more accurate factorization, because a solver has stalled with this one. False if the PC is of
/// another type, or its settings or memory allow none. Collective.
bool tighten(PC pc);

}  // namespace ildlm::pc
