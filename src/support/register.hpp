// One function for each component: it registers the component's types.
// They run again after every PetscInitialize().
#pragma once

#include <petscsys.h>

namespace ildlm {
PetscErrorCode register_cwi();
PetscErrorCode register_mumps_on_shell();
PetscErrorCode register_pardiso();
PetscErrorCode register_st_anderson();
PetscErrorCode register_mat_anderson();
PetscErrorCode register_ksp_sqmr();
PetscErrorCode register_pc_ildlm();
PetscErrorCode register_events();
PetscErrorCode register_eps_block_davidson();
PetscErrorCode register_eps_ildlm();
}  // namespace ildlm
