/* The Anderson Hamiltonian on a cubic lattice, as a matrix-free Mat. See docs/operator.md. */
#ifndef ILDLM_MAT_ANDERSON_H
#define ILDLM_MAT_ANDERSON_H

#include <petscmat.h>
#include <stdint.h>

#include <ildlm/export.h>

#define MATANDERSON "anderson"

typedef enum { MAT_ANDERSON_PERIODIC, MAT_ANDERSON_HARDWALL } MatAndersonBoundary;

/* A periodic cube of side `size` with unit hopping, ready for use. */
ILDLM_EXTERN PetscErrorCode MatCreateAnderson(MPI_Comm comm, PetscInt size, PetscReal disorder, uint64_t seed,
                                              Mat* A);

/* The setters are collective and do nothing to a matrix of another type. After MatSetUp() they draw the
   matrix anew, keeping any shift and scale; only the size is fixed by then. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetSize(Mat A, PetscInt size);
ILDLM_EXTERN PetscErrorCode MatAndersonGetSize(Mat A, PetscInt* size);
ILDLM_EXTERN PetscErrorCode MatAndersonSetDisorder(Mat A, PetscReal width);
ILDLM_EXTERN PetscErrorCode MatAndersonGetDisorder(Mat A, PetscReal* width);
ILDLM_EXTERN PetscErrorCode MatAndersonSetSeed(Mat A, uint64_t seed);
ILDLM_EXTERN PetscErrorCode MatAndersonGetSeed(Mat A, uint64_t* seed);
ILDLM_EXTERN PetscErrorCode MatAndersonSetBoundary(Mat A, MatAndersonBoundary boundary);
ILDLM_EXTERN PetscErrorCode MatAndersonGetBoundary(Mat A, MatAndersonBoundary* boundary);
ILDLM_EXTERN PetscErrorCode MatAndersonSetOnsite(Mat A, PetscReal mean);
ILDLM_EXTERN PetscErrorCode MatAndersonGetOnsite(Mat A, PetscReal* mean);
ILDLM_EXTERN PetscErrorCode MatAndersonSetHopping(Mat A, PetscReal mean);
ILDLM_EXTERN PetscErrorCode MatAndersonGetHopping(Mat A, PetscReal* mean);
ILDLM_EXTERN PetscErrorCode MatAndersonSetHoppingDisorder(Mat A, PetscReal width);
ILDLM_EXTERN PetscErrorCode MatAndersonGetHoppingDisorder(Mat A, PetscReal* width);

/* Values other than 0 need complex scalars. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetFlux(Mat A, PetscReal quanta_per_plaquette);
ILDLM_EXTERN PetscErrorCode MatAndersonGetFlux(Mat A, PetscReal* quanta_per_plaquette);
ILDLM_EXTERN PetscErrorCode MatAndersonSetPhaseDisorder(Mat A, PetscReal width_in_turns);
ILDLM_EXTERN PetscErrorCode MatAndersonGetPhaseDisorder(Mat A, PetscReal* width_in_turns);

#endif
