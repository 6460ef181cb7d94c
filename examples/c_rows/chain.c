/* The five levels nearest 0.3 of a quasiperiodic chain, from compressed rows and with no PETSc:

     cc chain.c -lildlm_csr -lm -o chain */
#include <ildlm/csr.h>
#include <math.h>
#include <stdio.h>

enum { sites = 20000 };

int main(void) {
  static int row_starts[sites + 1], columns[2 * sites];
  static double values[2 * sites];
  int entries = 0;
  for (int i = 0; i < sites; ++i) {
    columns[entries] = i;
    values[entries++] = 2.5 * cos(3.883222077450933 * i);
    if (i + 1 < sites) {
      columns[entries] = i + 1;
      values[entries++] = -1;
    }
    row_starts[i + 1] = entries;
  }

  const ILDLMCsrMatrix A = {sizeof A,           .rows = sites,    .row_starts = row_starts,
                            .columns = columns, .values = values, .one_triangle = 1};
  const ILDLMCsrRequest request = {sizeof request, .which = ILDLM_CSR_NEAREST, .count = 5, .target = 0.3};
  const ILDLMCsrResult* result = ILDLMCsrEigenpairs(&A, &request);

  const int failed = result->status != ILDLM_CSR_SUCCESS;
  if (failed) fprintf(stderr, "%s\n", result->message);
  for (int k = 0; k < result->count; ++k) {
    const double* x = (const double*)result->vectors + (size_t)k * sites;
    double fourth_powers = 0;
    for (int i = 0; i < sites; ++i) fourth_powers += pow(x[i], 4);
    printf("E = %.15f, on about %.1f sites\n", result->values[k], 1 / fourth_powers);
  }
  ILDLMCsrFree(result);
  return failed;
}
