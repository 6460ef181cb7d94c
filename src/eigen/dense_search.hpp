#pragma once

#include "eigen/search.hpp"

namespace ildlm::eigen {

/// All eigenpairs by LAPACK, on the first rank. It takes no deflation space.
template <class T>
Found<T> search_densely(const Search<T>& search);

/// What that takes on the first rank, in bytes.
template <class T>
double dense_search_bytes(std::int64_t size) {
  constexpr double full_matrices = 5;  // A, B, and LAPACK's work arrays
  return full_matrices * sizeof(T) * static_cast<double>(size) * static_cast<double>(size);
}

}  // namespace ildlm::eigen
