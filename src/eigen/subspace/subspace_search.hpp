// The method for many pairs. docs/eigensolver.md has the pseudocode.
#pragma once

#include "eigen/search.hpp"

namespace ildlm::eigen {

/// Finds the pairs nearest the target, for a definite B and no deflation space. It fails early where it would
/// be slow or unsure: for a weak K, for a level with many copies, or at the crowded edge of a gap.
template <class T>
Found<T> search_in_subspace(const Search<T>& search, Preconditioner<T>& preconditioner);

}  // namespace ildlm::eigen
