#pragma once

#include <memory>

#include "pc_ilupack_sym/core/import.hpp"
#include "pc_ilupack_sym/strategy/factors.hpp"

namespace ildlm::strategy {

/// `scaled` is S A S, and `scale` is S.
template <class T>
std::unique_ptr<Factors<core::Double<T>>> factor_scaled(core::Buffer<double> scale,
                                                        core::SymmetricMatrix<T> scaled,
                                                        const Recipe& recipe);

/// Factors a matrix that one process holds whole. lend(read) must call read() with its core::RowsView. Rows
/// that were made only for this can then be gone before the factorization starts.
template <class Scalar, class Lend>
std::unique_ptr<Factors<Scalar>> factor_on_one_rank(const Recipe& recipe, Lend lend) {
  const auto factor_into = [&]<class T>(core::SymmetricMatrix<T> scaled) {
    core::Buffer<double> scale;
    lend([&](const auto& rows) {
      scale = core::equilibration(rows);
      scaled = core::scaled_matrix<T>(rows, scale, core::symmetry_of(rows, scale));
    });
    return factor_scaled(std::move(scale), std::move(scaled), recipe);
  };
  return recipe.in_double ? factor_into(core::SymmetricMatrix<Scalar>())
                          : factor_into(core::SymmetricMatrix<core::Single<Scalar>>());
}

}  // namespace ildlm::strategy
