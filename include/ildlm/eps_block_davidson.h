/* A block Davidson solver for the eigenpairs of a Hermitian problem that lie nearest a target.
   See docs/eigensolver.md. */
#ifndef ILDLM_EPS_BLOCK_DAVIDSON_H
#define ILDLM_EPS_BLOCK_DAVIDSON_H

#include <slepceps.h>

#include <ildlm/export.h>

#define EPSBLOCKDAVIDSON "blockdavidson"

/* The setters are logically collective and do nothing to an EPS of another type. They take PETSC_DECIDE for
   the default, and the getters return it while the default stands. Sizes are rounded up to multiples of 8. */
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonSetBlockSize(EPS eps, PetscInt vectors);
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonGetBlockSize(EPS eps, PetscInt* vectors);
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonSetBasisSize(EPS eps, PetscInt vectors);
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonGetBasisSize(EPS eps, PetscInt* vectors);
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonSetGuards(EPS eps, PetscInt pairs);
ILDLM_EXTERN PetscErrorCode EPSBlockDavidsonGetGuards(EPS eps, PetscInt* pairs);

#endif
