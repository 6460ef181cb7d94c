// Cullum and Willoughby's classification. Without reorthogonalization T holds each converged eigenvalue of A
// several times, and spurious values on their way to becoming further copies. A value is good if it is
// numerically multiple, or if it is simple and no eigenvalue of T without its first row and column.
#pragma once

#include <functional>
#include <vector>

#include "eps_cwi/tridiagonal.hpp"

namespace ildlm::cwi {

using ConvergenceTest = std::function<bool(double value, double residual)>;

struct Selection {
  std::vector<Tridiagonal::RitzVector> converged;  // nearest the target first, none skipped
  bool complete = false;  // all that were wanted, and the next good value on either side has converged too
};

// Eigenvalues of T that lie closer than this count as copies of one, which drift apart like a random walk.
double resolution(const Tridiagonal& t, double precision);

// The converged good values nearest `target`. `precision` is the unit roundoff of the Lanczos recurrence.
Selection select_good_values(const Tridiagonal& t, double target, std::size_t wanted, double precision,
                             const ConvergenceTest& has_converged);

}  // namespace ildlm::cwi
