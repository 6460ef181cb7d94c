/* The whole ILDLM eigensolver as one SLEPc type. It chooses its method from the matrix, hands over to another
   if one fails, and can prove its result. See docs/eigensolver.md. */
#ifndef ILDLM_EPS_ILDLM_H
#define ILDLM_EPS_ILDLM_H

#include <slepceps.h>

#include <ildlm/export.h>

#define EPSILDLM "ildlm"

typedef enum {
  EPS_ILDLM_METHOD_AUTO,
  EPS_ILDLM_METHOD_DAVIDSON, /* block Davidson with the ILDLM preconditioner */
  EPS_ILDLM_METHOD_EXACT,    /* shift-and-invert with an exact factorization */
  EPS_ILDLM_METHOD_DENSE     /* LAPACK */
} EPSILDLMMethod;

/* The setters are logically collective and do nothing to an EPS of another type. */
ILDLM_EXTERN PetscErrorCode EPSILDLMSetMethod(EPS eps, EPSILDLMMethod method);
ILDLM_EXTERN PetscErrorCode EPSILDLMGetMethod(EPS eps, EPSILDLMMethod* method);
ILDLM_EXTERN PetscErrorCode EPSILDLMSetVerify(EPS eps, PetscBool verify);
ILDLM_EXTERN PetscErrorCode EPSILDLMGetVerify(EPS eps, PetscBool* verify);

/* The rest describes the last solve. Any output may be NULL. */

/* The method that gave the pairs, why it was chosen, and why the solve failed. A text that does not apply is
   empty. Both stay valid until the next solve. */
ILDLM_EXTERN PetscErrorCode EPSILDLMGetOutcome(EPS eps, EPSILDLMMethod* method, const char** why,
                                               const char** failure);
/* How many eigenvalues the problem has within the radius, and how many of the pairs lie there. Without a
   verification, `passed` is false and the numbers are 0. */
ILDLM_EXTERN PetscErrorCode EPSILDLMGetVerification(EPS eps, PetscBool* passed, PetscReal* radius,
                                                    PetscInt* counted, PetscInt* found);

#endif
