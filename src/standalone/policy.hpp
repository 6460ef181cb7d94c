// The constants of the host without PETSc.
#pragma once

#include <algorithm>
#include <chrono>

namespace ildlm::standalone::policy {

/// Mirrored entries may differ by this much of their rows' size, if the values were rounded to `epsilon`. It
/// forgives the noise of a product such as U D Uᴴ, and in double precision stays far below the default
/// tolerance, because residuals are those of the mean of the two triangles.
inline double asymmetry(double epsilon) {
  return std::max(1e-12, 16 * epsilon);
}

/// The eigensolvers form squares of entries, and products of those, which must neither overflow nor vanish.
inline constexpr double widest_size = 1e100;

/// Asking may cost a caller a lock that other threads hold for milliseconds, and people notice no shorter
/// delay.
inline constexpr std::chrono::milliseconds between_questions{20};
/// A cancelled search that reaches the end of its step within this time keeps the pairs that it has.
inline constexpr std::chrono::milliseconds time_to_end_a_step{200};

}  // namespace ildlm::standalone::policy
