#pragma once

#include "eigen/interfaces.hpp"
#include "pc_ilupack_sym/core/frontal/factor.hpp"

namespace ildlm::eigen {

/// What an ExactSolver does with a scaled matrix that one process holds whole. Nothing here communicates.
template <class T>
class FrontalSolver {
 public:
  struct Forecast {
    double flops = 0;
    double bytes = 0;
  };

  /// The forecast may be infinite where the flops clearly exceed `most_flops`.
  Forecast predict(const core::SymmetricMatrix<T>& matrix, double most_flops);
  /// The analysis is kept for later matrices of the same pattern, unless this one `is_an_exception`. False if
  /// the factorization would take more than `bytes`.
  bool factor(const core::SymmetricMatrix<T>& matrix, bool is_an_exception, double bytes);
  void solve(Block<T>& x) { factor_.value().solve(width, x.data()); }
  /// Nothing if the matrix is singular. A solve then amplifies the null vectors, but stays finite.
  [[nodiscard]] std::optional<std::int64_t> negative_eigenvalues() const;
  void release() { factor_.reset(); }

 private:
  std::optional<core::frontal::Analysis> analysis_;
  std::uint64_t pattern_ = 0;
  std::optional<core::frontal::Factor<T>> factor_;
};

}  // namespace ildlm::eigen
