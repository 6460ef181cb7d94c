// S = C − L₂₁ D L₂₁†, the matrix of the postponed rows, with its small entries dropped.
#pragma once

#include "crout.hpp"

namespace ildlm::core {

/// The rows of each column of S come out sorted. Uses up the elimination's waiting lists.
template <class T>
SymmetricMatrix<T> schur_complement(const ArrangedMatrix<T>& matrix, Elimination<T>& elimination,
                                    const CroutControls& controls);

}  // namespace ildlm::core
