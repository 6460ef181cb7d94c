/* The whole ILDLM eigensolver as one SLEPc type. It chooses its method from the matrix, hands over to another
   if one fails, and can prove its result. It also finds every pair between the ends given to
   EPSSetInterval(), in ascending order. See docs/eigensolver.md. */
#ifndef ILDLM_EPS_ILDLM_H
#define ILDLM_EPS_ILDLM_H

#include <slepceps.h>

#include <ildlm/export.h>

#define EPSILDLM "ildlm"

typedef enum {
  EPS_ILDLM_METHOD_AUTO,
  EPS_ILDLM_METHOD_DAVIDSON, /* block Davidson with the ILDLM preconditioner */
  EPS_ILDLM_METHOD_EXACT,    /* shift-and-invert with an exact factorization */
  EPS_ILDLM_METHOD_DENSE,    /* LAPACK */
  EPS_ILDLM_METHOD_SUBSPACE  /* for many pairs, with the ILDLM preconditioner */
} EPSILDLMMethod;

/* The setters are logically collective and do nothing to an EPS of another type. */
ILDLM_EXTERN PetscErrorCode EPSILDLMSetMethod(EPS eps, EPSILDLMMethod method);
ILDLM_EXTERN PetscErrorCode EPSILDLMGetMethod(EPS eps, EPSILDLMMethod* method);
ILDLM_EXTERN PetscErrorCode EPSILDLMSetVerify(EPS eps, PetscBool verify);
ILDLM_EXTERN PetscErrorCode EPSILDLMGetVerify(EPS eps, PetscBool* verify);
/* Hands each eigenvector to a function instead of keeping it, so that memory does not grow with the number of
   pairs. The function is called on all ranks, once for each pair of the result and in any order. `value` is
   exactly what EPSGetEigenvalue() will give, and x is valid only during the call. NULL keeps the vectors. */
ILDLM_EXTERN PetscErrorCode EPSILDLMSetReceiver(
    EPS eps, PetscErrorCode (*receive)(EPS eps, PetscReal value, Vec x, void* ctx), void* ctx);
/* The most groups of ranks that search different windows of the spectrum side by side, each with its own copy
   of the matrices. PETSC_DECIDE, the default, takes as many as the windows and the memory allow. */
ILDLM_EXTERN PetscErrorCode EPSILDLMSetGroups(EPS eps, PetscInt groups);
ILDLM_EXTERN PetscErrorCode EPSILDLMGetGroups(EPS eps, PetscInt* groups);

/* The rest describes the last solve. Any output may be NULL. */

/* The method that gave the pairs, why it was chosen, and why the solve failed. A text that does not apply is
   empty. Both stay valid until the next solve. */
ILDLM_EXTERN PetscErrorCode EPSILDLMGetOutcome(EPS eps, EPSILDLMMethod* method, const char** why,
                                               const char** failure);
/* Into how many windows of the spectrum the request was split. */
ILDLM_EXTERN PetscErrorCode EPSILDLMGetWindows(EPS eps, PetscInt* windows);
/* How many eigenvalues the problem has within the radius, and how many of the pairs lie there. For an
   interval the radius is half its width. Without a verification, `passed` is false and the numbers are 0. */
ILDLM_EXTERN PetscErrorCode EPSILDLMGetVerification(EPS eps, PetscBool* passed, PetscReal* radius,
                                                    PetscInt* counted, PetscInt* found);

#endif
