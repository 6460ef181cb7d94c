#pragma once

#include "eigen/search.hpp"

namespace ildlm::eigen {

template <class T>
struct SpectrumEnd {
  double target;         ///< outside the spectrum, by about the spread of the nearest few eigenvalues
  VectorSet<T> vectors;  ///< rough eigenvectors from there
};

/// Finds a target for the smallest or the largest eigenvalues. Short runs of the Davidson iteration, the
/// first with no factorization, each move it nearer.
template <class T>
SpectrumEnd<T> locate_end(const Search<T>& search, Preconditioner<T>& preconditioner,
                          const VectorSet<T>& initial);

}  // namespace ildlm::eigen
