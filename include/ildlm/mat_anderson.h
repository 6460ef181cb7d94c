/* The Anderson Hamiltonian on a lattice or a random graph, as a Mat. See docs/operator.md and
   docs/lattices.md. */
#ifndef ILDLM_MAT_ANDERSON_H
#define ILDLM_MAT_ANDERSON_H

#include <petscmat.h>
#include <stdint.h>

#include <ildlm/export.h>

#define MATANDERSON "anderson"

typedef enum { MAT_ANDERSON_PERIODIC, MAT_ANDERSON_HARDWALL } MatAndersonBoundary;

/* For a disorder W: uniform in [-W/2, W/2); normal with the same variance, W^2/12; Lorentzian with half
   width W at half maximum; -W/2 or W/2. */
typedef enum {
  MAT_ANDERSON_BOX,
  MAT_ANDERSON_GAUSSIAN,
  MAT_ANDERSON_CAUCHY,
  MAT_ANDERSON_BINARY
} MatAndersonDistribution;

typedef enum { MAT_ANDERSON_SPIN_ORBIT_NONE, MAT_ANDERSON_SPIN_ORBIT_SU2 } MatAndersonSpinOrbit;

/* A periodic cube of side `size` with unit hopping, ready for use. */
ILDLM_EXTERN PetscErrorCode MatCreateAnderson(MPI_Comm comm, PetscInt size, PetscReal disorder, uint64_t seed,
                                              Mat* A);

/* The setters are collective and do nothing to a matrix of another type. After MatSetUp() they draw the
   matrix anew, keeping any shift and scale; only the shape is fixed by then. */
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
ILDLM_EXTERN PetscErrorCode MatAndersonSetDistribution(Mat A, MatAndersonDistribution distribution);
ILDLM_EXTERN PetscErrorCode MatAndersonGetDistribution(Mat A, MatAndersonDistribution* distribution);
ILDLM_EXTERN PetscErrorCode MatAndersonSetConcentration(Mat A, PetscReal share_of_upper_level);
ILDLM_EXTERN PetscErrorCode MatAndersonGetConcentration(Mat A, PetscReal* share_of_upper_level);
ILDLM_EXTERN PetscErrorCode MatAndersonSetAnisotropy(Mat A, const PetscReal factors[3]);
ILDLM_EXTERN PetscErrorCode MatAndersonGetAnisotropy(Mat A, PetscReal factors[3]);
ILDLM_EXTERN PetscErrorCode MatAndersonSetDimension(Mat A, PetscInt dimension);
ILDLM_EXTERN PetscErrorCode MatAndersonGetDimension(Mat A, PetscInt* dimension);

/* Arrays of three are for the first three axes; the options reach the others too.
   A side of 0 follows the size; sides beyond the dimension are ignored. If no side follows the size,
   MatAndersonGetSize() gives the longest. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetSides(Mat A, const PetscInt sides[3]);
ILDLM_EXTERN PetscErrorCode MatAndersonGetSides(Mat A, PetscInt sides[3]);
/* The cells along each axis, as size, sides and dimension make them: 1 beyond the dimension. */
ILDLM_EXTERN PetscErrorCode MatAndersonGetShape(Mat A, PetscInt shape[3]);

/* Energies added to the diagonal, one for every site of the lattice in row order, the same on every rank.
   They are copied; a count of 0 removes them. Unless a disorder has been set, it becomes 0. The getter's
   array is the matrix's own, valid until the potential changes. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetPotential(Mat A, PetscInt count, const PetscReal values[]);
ILDLM_EXTERN PetscErrorCode MatAndersonGetPotential(Mat A, PetscInt* count, const PetscReal* values[]);

/* Values other than 0 need complex scalars. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetFlux(Mat A, PetscReal quanta_per_plaquette);
ILDLM_EXTERN PetscErrorCode MatAndersonGetFlux(Mat A, PetscReal* quanta_per_plaquette);
ILDLM_EXTERN PetscErrorCode MatAndersonSetPhaseDisorder(Mat A, PetscReal width_in_turns);
ILDLM_EXTERN PetscErrorCode MatAndersonGetPhaseDisorder(Mat A, PetscReal* width_in_turns);

/* The phase across the boundary of each axis below the dimension, in turns, or random ones that follow the
   seed. Any but 0 and 1/2 need complex scalars. The pointers may be null. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetTwist(Mat A, PetscBool is_random, const PetscReal turns[]);
ILDLM_EXTERN PetscErrorCode MatAndersonGetTwist(Mat A, PetscBool* is_random, PetscReal turns[]);
/* It doubles the rows, and needs complex scalars. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetSpinOrbit(Mat A, MatAndersonSpinOrbit coupling);
ILDLM_EXTERN PetscErrorCode MatAndersonGetSpinOrbit(Mat A, MatAndersonSpinOrbit* coupling);

/* "cubic", "lieb", "honeycomb", "triangular", "kagome", "bcc", "fcc" or "random_regular". All but the first
   two set the dimension, as does a cell file, after which the name is "cell". The getter's text is valid
   until the next setter. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetLattice(Mat A, const char name[]);
ILDLM_EXTERN PetscErrorCode MatAndersonGetLattice(Mat A, const char* name[]);
ILDLM_EXTERN PetscErrorCode MatAndersonLoadCell(Mat A, const char path[]);
/* Of a random regular graph, whose size is its number of vertices. */
ILDLM_EXTERN PetscErrorCode MatAndersonSetDegree(Mat A, PetscInt degree);
ILDLM_EXTERN PetscErrorCode MatAndersonGetDegree(Mat A, PetscInt* degree);

#endif
