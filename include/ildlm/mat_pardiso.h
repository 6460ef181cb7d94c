/* PARDISO as a direct solver for symmetric and Hermitian indefinite matrices. */
#ifndef ILDLM_MAT_PARDISO_H
#define ILDLM_MAT_PARDISO_H

/* For PCFactorSetMatSolverType() and MatGetFactor(). MKL's runtime library is loaded on first use. */
#define MATSOLVERPARDISO "pardiso"

#endif
