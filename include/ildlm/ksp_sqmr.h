/* The symmetric QMR method, for indefinite matrices with indefinite preconditioners. See docs/sqmr.md. */
#ifndef ILDLM_KSP_SQMR_H
#define ILDLM_KSP_SQMR_H

#include <petscksp.h>

#include <ildlm/export.h>

#define KSPSQMR "sqmr"

/* Whether a complex system has A = A^H or A = A^T. The default finds out with one product. */
typedef enum { KSP_SQMR_DETECT, KSP_SQMR_HERMITIAN, KSP_SQMR_SYMMETRIC } KSPSQMRSymmetry;

ILDLM_EXTERN PetscErrorCode KSPSQMRSetSymmetry(KSP ksp, KSPSQMRSymmetry symmetry);
ILDLM_EXTERN PetscErrorCode KSPSQMRGetSymmetry(KSP ksp, KSPSQMRSymmetry* symmetry);

/* Whether a true residual as small as rounding permits, about eps |A| |x|, ends the solve with
   KSP_CONVERGED_HAPPY_BREAKDOWN even above the tolerance. Off by default; inverse iteration needs it. */
ILDLM_EXTERN PetscErrorCode KSPSQMRSetAcceptFloor(KSP ksp, PetscBool accept);
ILDLM_EXTERN PetscErrorCode KSPSQMRGetAcceptFloor(KSP ksp, PetscBool* accept);

#endif
