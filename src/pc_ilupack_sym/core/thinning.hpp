// Turns an elimination into a stored level, leaving out the entries that a solve can spare.
//
// The Schur complement was formed from the whole factor. Dropping from L afterwards only changes the
// preconditioner by a congruence, which leaves its small eigenvalues alone, so it can be much bolder:
//   threshold:   drop what is below a multiple of δ.
//   aggressive:  the paper's rule, |l_ij| ≤ τ / (ν_i · entries of column j) with ν_i ≈ ‖L⁻¹ e_i‖.
#pragma once

#include "crout.hpp"
#include "level.hpp"

namespace ildlm::core {

template <class T>
Level<T> thinned_level(const ArrangedMatrix<T>& matrix, Elimination<T> elimination, const Options& options);

}  // namespace ildlm::core
