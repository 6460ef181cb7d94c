// The constants of the interfaces for C and Fortran.
#pragma once

#include <algorithm>

namespace ildlm::bindings::policy {

/// TOL has the unit of an eigenvalue, so it says little about the backward error, which is tested beside it.
/// This lets a loose TOL save time, yet keeps the pairs good enough to tell whether one was skipped.
inline double backward_error_beside(double tol) {
  return std::clamp(tol, 1e-10, 1e-6);
}

/// ‖B x‖ / ‖x‖ is unknown until x is. A search aims at this share of a guess at it, which spares most a
/// second one.
inline constexpr double share_of_mass = 0.25;

}  // namespace ildlm::bindings::policy
