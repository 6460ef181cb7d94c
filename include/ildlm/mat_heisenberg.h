/* The XXZ chain of spins 1/2 in random fields, in one sector of the total S^z. See docs/spin-chains.md. */
#ifndef ILDLM_MAT_HEISENBERG_H
#define ILDLM_MAT_HEISENBERG_H

#include <petscmat.h>
#include <stdint.h>

#include <ildlm/export.h>

#define MATHEISENBERG "heisenberg"

typedef enum { MAT_HEISENBERG_PERIODIC, MAT_HEISENBERG_OPEN } MatHeisenbergBoundary;

/* An isotropic ring with fields in [-disorder, disorder) and a total S^z of 0 or 1/2, ready for use. */
ILDLM_EXTERN PetscErrorCode MatCreateHeisenberg(MPI_Comm comm, PetscInt spins, PetscReal disorder,
                                                uint64_t seed, Mat* A);

/* The setters are collective and do nothing to a matrix of another type. After MatSetUp() they draw the
   matrix anew, keeping any shift and scale; only the number of rows is fixed by then. */
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetSpins(Mat A, PetscInt spins);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetSpins(Mat A, PetscInt* spins);
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetDisorder(Mat A, PetscReal disorder);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetDisorder(Mat A, PetscReal* disorder);
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetSeed(Mat A, uint64_t seed);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetSeed(Mat A, uint64_t* seed);
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetAnisotropy(Mat A, PetscReal anisotropy);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetAnisotropy(Mat A, PetscReal* anisotropy);
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetBoundary(Mat A, MatHeisenbergBoundary boundary);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetBoundary(Mat A, MatHeisenbergBoundary* boundary);
ILDLM_EXTERN PetscErrorCode MatHeisenbergSetMagnetization(Mat A, PetscReal magnetization);
ILDLM_EXTERN PetscErrorCode MatHeisenbergGetMagnetization(Mat A, PetscReal* magnetization);

#endif
