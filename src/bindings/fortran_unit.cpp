#include "bindings/fortran_unit.hpp"

#include <cstdio>

// gfortran's intrinsics FPUTC and FLUSH, which are null unless the program has brought that run-time library.
[[gnu::weak, gnu::visibility("default")]] int gfortran_fputc(const int* unit, const char* character,
                                                             std::size_t length) asm("_gfortran_fputc");
[[gnu::weak, gnu::visibility("default")]] void gfortran_flush(const int* unit) asm("_gfortran_flush_i4");

namespace ildlm::bindings {

void write_to_unit(int unit, const std::string& lines) {
  std::fflush(stdout);
  std::size_t written = 0;
  if (gfortran_fputc != nullptr && gfortran_flush != nullptr) {
    while (written < lines.size() && gfortran_fputc(&unit, &lines[written], 1) == 0) ++written;
    gfortran_flush(&unit);
  }
  std::fputs(lines.c_str() + written, stdout);
  std::fflush(stdout);
}

}  // namespace ildlm::bindings
