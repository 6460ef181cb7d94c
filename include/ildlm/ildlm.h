/* The whole public interface of ILDLM, for C and C++. */
#ifndef ILDLM_ILDLM_H
#define ILDLM_ILDLM_H

#include <petscsys.h>

#include <ildlm/eps_block_davidson.h>
#include <ildlm/eps_cwi.h>
#include <ildlm/eps_ildlm.h>
#include <ildlm/export.h>
#include <ildlm/ksp_sqmr.h>
#include <ildlm/mat_anderson.h>
#include <ildlm/mat_heisenberg.h>
#include <ildlm/mat_pardiso.h>
#include <ildlm/pc_ildlm.h>
#include <ildlm/st_anderson.h>

/* Registers every ILDLM type. A program linked to the library calls it after PetscInitialize() or
   SlepcInitialize(); loading the library with -dll_append does the same. Further calls do nothing. */
ILDLM_EXTERN PetscErrorCode ILDLMRegisterAll(void);

#endif
