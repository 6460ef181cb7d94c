// A flat band leaves a front far more delayed rows than its border has rows to pair them with. They would
// pile up in the root. But the coupling to the border has no greater rank than the border has rows, so a
// congruence L⁻¹ A L⁻† frees the others of it, and they can then be eliminated however small they are.
#pragma once

#include <vector>

#include "front.hpp"

namespace ildlm::core::frontal {

template <class T>
struct Decoupling {
  std::vector<Row> order;  ///< of the delayed rows: first those that stay coupled
  Row coupled = 0;
  std::vector<T> columns;  ///< of L in that order, packed like those of a front whose pivots are 1
};

/// Transforms a Schur complement whose first rows are the delayed ones. No row moves. No entry of L
/// exceeds 1.
template <class T>
Decoupling<T> decouple(Triangle<T> block, Row delayed, Symmetry symmetry);

}  // namespace ildlm::core::frontal
