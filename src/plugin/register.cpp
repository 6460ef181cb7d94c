#include "support/register.hpp"

#include <ildlm/ildlm.h>

#include "support/compat.hpp"

namespace {

bool registered = false;

// PetscFinalize() empties the registries, while this library may stay mapped.
PetscErrorCode forget_registration() {
  registered = false;
  return PETSC_SUCCESS;
}

}  // namespace

PetscErrorCode ILDLMRegisterAll(void) {
  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRegisterFinalize(forget_registration));
  PetscCall(ildlm::register_cwi());
  PetscCall(ildlm::register_mumps_on_shell());
  PetscCall(ildlm::register_pardiso());
  PetscCall(ildlm::register_mat_anderson());
  PetscCall(ildlm::register_ksp_sqmr());
  PetscCall(ildlm::register_pc_ildlm());
  PetscCall(ildlm::register_eps_block_davidson());
  PetscCall(ildlm::register_eps_ildlm());
  PetscCall(ildlm::register_st_anderson());  // last: it wraps the eigensolvers registered so far
  PetscCall(ildlm::register_events());
  registered = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The entry point that -dll_append looks for. It runs inside PetscInitialize().
ILDLM_EXTERN PetscErrorCode PetscDLLibraryRegister_ildlm(void) {
  return ILDLMRegisterAll();
}
