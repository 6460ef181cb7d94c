/* Eigenpairs of a Hermitian matrix in compressed sparse rows, with no PETSc or MPI. Link with -lildlm_csr,
   and see docs/c-and-fortran.md.

   In the two structures that a program fills, zero is every field's default. Start from {sizeof(THE_TYPE)}:
   the size tells a later library which fields the program knows. */
#ifndef ILDLM_CSR_H
#define ILDLM_CSR_H

#include <stddef.h>
#include <stdint.h>

#include <ildlm/export.h>

/* A row may be unsorted and lack its diagonal, and repeated entries add up. The arrays are only read. */
typedef struct {
  size_t struct_size;
  int64_t rows;
  const void* row_starts; /* rows + 1 indices */
  const void* columns;
  const void* values;
  int index_bytes;  /* of the row starts and columns: 4, the default, or 8 */
  int index_base;   /* 0 or 1 */
  int is_complex;   /* the values are double complex, not double */
  int one_triangle; /* each entry off the diagonal is given once, in either triangle */
} ILDLMCsrMatrix;

typedef enum { ILDLM_CSR_NEAREST, ILDLM_CSR_SMALLEST, ILDLM_CSR_LARGEST, ILDLM_CSR_INTERVAL } ILDLMCsrWhich;

typedef struct {
  size_t struct_size;
  ILDLMCsrWhich which;
  int count;        /* of pairs, at least 1; an interval ignores it */
  double target;    /* for ILDLM_CSR_NEAREST */
  double low, high; /* for ILDLM_CSR_INTERVAL; an end may be infinite */
  /* B in A x = lambda B x: positive semidefinite, and complex if A is. */
  const ILDLMCsrMatrix* mass;
  const void* initial_vectors; /* one after the other, complex if A is */
  int64_t initial_count;
  double tolerance; /* on the backward error; 1e-10 by default */
  int64_t max_steps;
  int values_only;
  int verify;            /* prove, by an exact factorization, that no eigenvalue was skipped */
  double drop_tolerance; /* of the preconditioner; by default it adapts */
  double memory_budget;  /* megabytes for the preconditioner; by default it follows the free memory */
  /* Called after each step with the number of pairs that are final. Any result but 0 cancels the search. */
  int (*monitor)(int64_t step, int64_t converged, void* context);
  void* context;
} ILDLMCsrRequest;

typedef enum {
  ILDLM_CSR_SUCCESS,
  ILDLM_CSR_OUT_OF_STEPS,
  ILDLM_CSR_CANCELLED,
  ILDLM_CSR_NOT_CONVERGED,
  ILDLM_CSR_BAD_INPUT,
  ILDLM_CSR_OUT_OF_MEMORY,
  ILDLM_CSR_INTERNAL_ERROR
} ILDLMCsrStatus;

/* Only the library makes one. Every pair in it meets the tolerance, but without success some are missing. */
typedef struct {
  ILDLMCsrStatus status;
  const char* message; /* the cause and the remedy; empty after success */
  int64_t count;
  const double* values;    /* ascending */
  const double* residuals; /* |A x - lambda B x| / |x| */
  const void* vectors;     /* B-orthonormal, one after the other, complex if A is; NULL if there are none */
  int64_t steps;
} ILDLMCsrResult;

/* Never returns NULL. Several threads may call it at once. */
ILDLM_EXTERN const ILDLMCsrResult* ILDLMCsrEigenpairs(const ILDLMCsrMatrix* A,
                                                      const ILDLMCsrRequest* request);

/* Frees a result of any status, with its arrays. It takes NULL too. */
ILDLM_EXTERN void ILDLMCsrFree(const ILDLMCsrResult* result);

#endif
