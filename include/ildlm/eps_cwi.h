/* Cullum and Willoughby's Lanczos method, without reorthogonalization. */
#ifndef ILDLM_EPS_CWI_H
#define ILDLM_EPS_CWI_H

/* For EPSSetType(). An iteration is one Lanczos step. */
#define EPSCWI "cwi"

#endif
