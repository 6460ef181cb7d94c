// The routines of libildlm_jadamilu, as Fortran calls them. docs/c-and-fortran.md describes the arguments.
#pragma once

#include <ildlm/export.h>

#include <complex>

#define ILDLM_JADAMILU_ARGUMENTS(T)                                                                       \
  double *eigs, double *res, T *x, const int *lx, int *neig, const double *sigma, const int *isearch,     \
      const int *ninit, const int * /*madspace*/, int *iter, const double *tol, const double * /*shift*/, \
      const double * /*droptol*/, const double * /*mem*/, const int * /*icntl*/, const int *iprint,       \
      int *info, double *gap
#define ILDLM_JADAMILU_STANDARD(NAME, T) \
  ILDLM_EXTERN void NAME(const int* n, const T* a, const int* ja, const int* ia, ILDLM_JADAMILU_ARGUMENTS(T))
#define ILDLM_JADAMILU_GENERALIZED(NAME, T)                                                                 \
  ILDLM_EXTERN void NAME(const int* n, const T* a, const int* ja, const int* ia, const T* b, const int* jb, \
                         const int* ib, ILDLM_JADAMILU_ARGUMENTS(T))

ILDLM_JADAMILU_STANDARD(pjd_, double);
ILDLM_JADAMILU_STANDARD(dpjd_, double);
ILDLM_JADAMILU_STANDARD(zpjd_, std::complex<double>);
ILDLM_JADAMILU_GENERALIZED(dpjd_gep_, double);
ILDLM_JADAMILU_GENERALIZED(zpjd_gep_, std::complex<double>);
ILDLM_EXTERN void pjdcleanup_();
ILDLM_EXTERN void dpjdcleanup_();
ILDLM_EXTERN void zpjdcleanup_();
