// The exact route: shift-and-invert in rounds of block Lanczos, each orthogonal to the pairs found so far. A
// round also shows how far around its shift no other eigenvalue lies. The search ends when these intervals
// cover the wanted pairs. Later rounds bring the further copies of a repeated eigenvalue, and the pairs that
// an eigenvalue at the shift drowns; where pairs separate slowly, the shift moves toward them.
#pragma once

#include "eigen/exact/shifted_inverse.hpp"

namespace ildlm::eigen {

/// For the pairs nearest the target, or the smallest or largest with the target near that end.
template <class T>
Found<T> search_by_inversion(const Search<T>& search, ShiftedInverse<T>& inverse);

}  // namespace ildlm::eigen
