#pragma once

#include "eigen/block.hpp"

namespace ildlm::eigen {

/// Eight independent runs of symmetric QMR (Freund and Nachtigal), side by side.
template <class T>
struct BlockSqmr {
  const Pencil<T>& pencil;  ///< only its shape and its ranks count
  std::function<void(const Block<T>&, Block<T>&)> multiply;
  std::function<void(Block<T>&)> precondition;

  /// Overwrites the right-hand sides with the solutions. True if all quasi-residuals fell by `tolerance`.
  bool solve(Block<T>& r, double tolerance, int most_steps) const;
};

}  // namespace ildlm::eigen
