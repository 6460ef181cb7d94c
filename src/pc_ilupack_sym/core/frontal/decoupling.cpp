#include "decoupling.hpp"

#include <numeric>

#include "base/interruption.hpp"
#include "base/simd.hpp"

namespace ildlm::core::frontal {
namespace {

/// A ← (I − l e_kᵀ) A (I − l e_kᵀ)†, which is A − l p† − (p − A_kk l) l† for the column p = A e_k.
template <class T>
void subtract_row_and_column(Triangle<T> block, Row delayed, Row k, const std::vector<T>& l,
                             Symmetry symmetry) {
  std::vector<T> p(block.size);
  for (Row i = 0; i < block.size; ++i)
    p[i] = i < k ? adjoint(block.column(i)[k], symmetry) : block.column(k)[i];
  std::vector<T> q = p;
  for (Row i = 0; i < delayed; ++i) q[i] -= p[k] * l[i];
  vectorized([&]<int>() {
    for (Row j = 0; j < delayed; ++j) {
      T* column = block.column(j);
      const T of_l = adjoint(p[j], symmetry);
      const T of_q = adjoint(l[j], symmetry);
      const Row end = of_q != T{} ? block.size : of_l != T{} ? delayed : j;
#pragma omp simd
      for (Row i = j; i < end; ++i) column[i] -= l[i] * of_l + q[i] * of_q;
    }
  });
}

}  // namespace

/// Gaussian elimination with partial pivoting, on one row of the border after another.
template <class T>
Decoupling<T> decouple(Triangle<T> block, Row delayed, Symmetry symmetry) {
  Decoupling<T> result{std::vector<Row>(delayed), 0, {}};
  std::vector<Row>& order = result.order;
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::vector<T>> multipliers;
  for (Row border = delayed; border < block.size; ++border) {
    Interruption::allow();
    const auto coupling = [&](Row j) -> T& { return block.column(j)[border]; };
    const auto free = order.begin() + result.coupled;
    std::iter_swap(
        free, std::ranges::max_element(free, order.end(), {}, [&](Row j) { return magnitude(coupling(j)); }));
    // The matrix is scaled, so a smaller entry is a rounding error.
    const bool is_coupled = magnitude(coupling(*free)) > std::numeric_limits<Real<T>>::epsilon();
    if (is_coupled) {
      std::vector<T>& l = multipliers.emplace_back(block.size);
      for (auto j = free + 1; j != order.end(); ++j)
        l[*j] = adjoint(coupling(*j) / coupling(*free), symmetry);
      subtract_row_and_column(block, delayed, *free, l, symmetry);
      ++result.coupled;
    }
    for (Row k = result.coupled; k < delayed; ++k) coupling(order[k]) = T{};
  }
  for (Row j = 0; j < result.coupled; ++j) {
    for (Row i = j; i < delayed; ++i) result.columns.push_back(i == j ? T{1} : multipliers[j][order[i]]);
  }
  return result;
}

#define ILDLM_INSTANTIATE(T) template Decoupling<T> decouple(Triangle<T>, Row, Symmetry);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
