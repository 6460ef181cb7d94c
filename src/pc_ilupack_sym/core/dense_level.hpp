// The last level: LAPACK's Bunch-Kaufman factorization, stored like any other level.
#pragma once

#include "level.hpp"
#include "options.hpp"

namespace ildlm::core {

/// Pivots at the size of rounding errors are replaced, and counted in the report.
template <class T>
Level<T> dense_level(const SymmetricMatrix<T>& matrix, LevelReport& report);

/// The memory that dense_level() needs.
template <class T>
constexpr Offset dense_level_bytes(Offset rows) {
  return rows * rows * static_cast<Offset>(sizeof(T) + sizeof(Row) / 2);
}

}  // namespace ildlm::core
