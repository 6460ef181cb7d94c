// An order by the values instead of the pattern, for graphs of many dimensions such as a spin chain's. No
// separator is small there, so a minimum degree order saves little fill and is slow to find. What keeps the
// columns short is their decay, and that is fastest while only strong diagonals have been eliminated.
#pragma once

#include <optional>

#include "sparse.hpp"

namespace ildlm::core {

/// The first `rows` rows of S A S, with the most dominant diagonals first. Nothing unless a sample shows that
/// the graph has more than three dimensions, and that the dominance is strong and varied. `graph`
/// holds the entries that are not weak, or has no lines.
template <class T>
std::optional<Buffer<Row>> order_by_dominance(const SymmetricMatrix<T>& matrix, Row rows,
                                              const Buffer<Real<T>>& scale, const SparseLines<float>& graph);

}  // namespace ildlm::core
