// Prints the width of the integers that the linked BLAS and LAPACK take. Each argument is a pair of 32-bit
// words, so it is safe for either width.
#include <stdint.h>
#include <stdio.h>

void ilaver_(int32_t* major, int32_t* minor, int32_t* patch);
double dasum_(const int32_t* count, const double* x, const int32_t* stride);

int main(void) {
  // A wide LAPACK overwrites the second word too.
  _Alignas(int64_t) int32_t version[3][2] = {{-1, -1}, {-1, -1}, {-1, -1}};
  ilaver_(version[0], version[1], version[2]);

  // A wide BLAS reads this count as negative, and sums nothing.
  _Alignas(int64_t) const int32_t count[2] = {1, -1};
  _Alignas(int64_t) const int32_t stride[2] = {1, 0};
  const double one = 1;
  const int is_wide = version[0][1] != -1 || dasum_(count, &one, stride) != one;
  printf("%d-bit integers\n", is_wide ? 64 : 32);
  return 0;
}
