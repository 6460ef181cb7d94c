/* PCILDLM: a multilevel incomplete LDL^T preconditioner for symmetric and Hermitian indefinite matrices.
   See docs/preconditioner.md. */
#ifndef ILDLM_PC_ILDLM_H
#define ILDLM_PC_ILDLM_H

#include <petscpc.h>

#include <ildlm/export.h>

#define PCILDLM "ildlm"

typedef enum { PC_ILDLM_PRESET_FAST, PC_ILDLM_PRESET_PAPER } PCILDLMPreset;
typedef enum {
  PC_ILDLM_MATCHING_AUTO,
  PC_ILDLM_MATCHING_EXACT,
  PC_ILDLM_MATCHING_GREEDY,
  PC_ILDLM_MATCHING_NONE
} PCILDLMMatching;
typedef enum { PC_ILDLM_ORDERING_AMD, PC_ILDLM_ORDERING_METIS, PC_ILDLM_ORDERING_NATURAL } PCILDLMOrdering;
typedef enum {
  PC_ILDLM_ESTIMATOR_TWO_NORM,
  PC_ILDLM_ESTIMATOR_INFINITY_NORM,
  PC_ILDLM_ESTIMATOR_NONE
} PCILDLMEstimator;
typedef enum {
  PC_ILDLM_THINNING_THRESHOLD,
  PC_ILDLM_THINNING_AGGRESSIVE,
  PC_ILDLM_THINNING_NONE
} PCILDLMThinning;
typedef enum { PC_ILDLM_COUPLING_AUTO, PC_ILDLM_COUPLING_MATRIX, PC_ILDLM_COUPLING_FACTOR } PCILDLMCoupling;
typedef enum {
  PC_ILDLM_PRECISION_AUTO,
  PC_ILDLM_PRECISION_SINGLE,
  PC_ILDLM_PRECISION_DOUBLE
} PCILDLMPrecision;
typedef enum { PC_ILDLM_SURVEY_AUTO, PC_ILDLM_SURVEY_ALWAYS, PC_ILDLM_SURVEY_NEVER } PCILDLMSurvey;

/* The setters are logically collective and do nothing to a PC of another type; a change makes the next
   set-up factor anew. The numeric ones take PETSC_DECIDE for the default, and their getters return it while
   the default stands. A preset changes the default of every other setting. */
ILDLM_EXTERN PetscErrorCode PCILDLMSetPreset(PC pc, PCILDLMPreset preset);
ILDLM_EXTERN PetscErrorCode PCILDLMGetPreset(PC pc, PCILDLMPreset* preset);
ILDLM_EXTERN PetscErrorCode PCILDLMSetDropTolerance(PC pc, PetscReal tolerance);
ILDLM_EXTERN PetscErrorCode PCILDLMGetDropTolerance(PC pc, PetscReal* tolerance);
ILDLM_EXTERN PetscErrorCode PCILDLMSetInverseBound(PC pc, PetscReal bound);
ILDLM_EXTERN PetscErrorCode PCILDLMGetInverseBound(PC pc, PetscReal* bound);
ILDLM_EXTERN PetscErrorCode PCILDLMSetMemoryBudget(PC pc, PetscReal megabytes_per_rank);
ILDLM_EXTERN PetscErrorCode PCILDLMGetMemoryBudget(PC pc, PetscReal* megabytes_per_rank);
ILDLM_EXTERN PetscErrorCode PCILDLMSetDenseSize(PC pc, PetscInt rows);
ILDLM_EXTERN PetscErrorCode PCILDLMGetDenseSize(PC pc, PetscInt* rows);
ILDLM_EXTERN PetscErrorCode PCILDLMSetMatching(PC pc, PCILDLMMatching matching);
ILDLM_EXTERN PetscErrorCode PCILDLMGetMatching(PC pc, PCILDLMMatching* matching);
ILDLM_EXTERN PetscErrorCode PCILDLMSetOrdering(PC pc, PCILDLMOrdering ordering);
ILDLM_EXTERN PetscErrorCode PCILDLMGetOrdering(PC pc, PCILDLMOrdering* ordering);
ILDLM_EXTERN PetscErrorCode PCILDLMSetEstimator(PC pc, PCILDLMEstimator estimator);
ILDLM_EXTERN PetscErrorCode PCILDLMGetEstimator(PC pc, PCILDLMEstimator* estimator);
ILDLM_EXTERN PetscErrorCode PCILDLMSetThinning(PC pc, PCILDLMThinning thinning);
ILDLM_EXTERN PetscErrorCode PCILDLMGetThinning(PC pc, PCILDLMThinning* thinning);
ILDLM_EXTERN PetscErrorCode PCILDLMSetCoupling(PC pc, PCILDLMCoupling coupling);
ILDLM_EXTERN PetscErrorCode PCILDLMGetCoupling(PC pc, PCILDLMCoupling* coupling);
ILDLM_EXTERN PetscErrorCode PCILDLMSetPrecision(PC pc, PCILDLMPrecision precision);
ILDLM_EXTERN PetscErrorCode PCILDLMGetPrecision(PC pc, PCILDLMPrecision* precision);
ILDLM_EXTERN PetscErrorCode PCILDLMSetSurvey(PC pc, PCILDLMSurvey survey);
ILDLM_EXTERN PetscErrorCode PCILDLMGetSurvey(PC pc, PCILDLMSurvey* survey);

/* After set-up: the entries that the factors hold and those of one triangle of the matrix, on all ranks
   together. Either pointer may be NULL. */
ILDLM_EXTERN PetscErrorCode PCILDLMGetFill(PC pc, PetscInt64* factor_entries, PetscInt64* matrix_entries);
/* The number of vectors that the preconditioner has been applied to since it was created. */
ILDLM_EXTERN PetscErrorCode PCILDLMGetApplicationCount(PC pc, PetscInt64* vectors);
/* The work of all its factorizations so far, in multiply-adds of 16 lanes: that of all ranks together, and
   the sum over the set-ups' stages of the busiest rank's. Either pointer may be NULL. */
ILDLM_EXTERN PetscErrorCode PCILDLMGetWork(PC pc, PetscInt64* total, PetscInt64* critical_path);

#endif
