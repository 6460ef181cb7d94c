#include "dominance.hpp"

#include <array>
#include <numeric>
#include <unordered_set>
#include <vector>

#include "policy.hpp"

namespace ildlm::core {
namespace {

/// Σ_j |a_ij|² / |a_ii|² in the scaled matrix, in the steps of policy::dominance_class().
template <class T>
Buffer<std::uint8_t> classes_of(const SymmetricMatrix<T>& matrix, Row rows, const Buffer<Real<T>>& scale) {
  Buffer<Real<T>> couplings(matrix.size(), 0);
  matrix.for_each_below([&](Row i, Row j, T x) {
    const Real<T> square = squared(x * scale[i] * scale[j]);
    couplings[i] += square;
    couplings[j] += square;
  });
  Buffer<std::uint8_t> classes(rows);
  for (Row i = 0; i < rows; ++i)
    classes[i] = policy::dominance_class(couplings[i] / squared(matrix.diagonal[i] * scale[i] * scale[i]));
  return classes;
}

/// The rows at distance 3 over those at distance 2, around a sample of rows.
double growth_of_shells(const SparseLines<float>& graph) {
  constexpr Offset samples = 16;
  constexpr std::size_t largest_shell = 2000;  // a hub shows nothing, and would take long
  std::array<double, 4> sizes{};
  for (Offset k = 0; k < samples; ++k) {
    std::vector<Row> shell{static_cast<Row>((2 * k + 1) * graph.lines() / (2 * samples))};
    std::unordered_set<Row> seen{shell[0]};
    for (std::size_t distance = 1; distance < sizes.size(); ++distance) {
      if (shell.size() > largest_shell) return 0;
      for (const Row i : std::exchange(shell, {})) {
        graph.for_each(i, [&](Row j, float) {
          if (seen.insert(j).second) shell.push_back(j);
        });
      }
      sizes[distance] += static_cast<double>(shell.size());
    }
  }
  return sizes[3] / std::max(sizes[2], 1.0);
}

}  // namespace

template <class T>
std::optional<Buffer<Row>> order_by_dominance(const SymmetricMatrix<T>& matrix, Row rows,
                                              const Buffer<Real<T>>& scale, const SparseLines<float>& graph) {
  if (graph.lines() == 0 || !policy::has_many_dimensions(growth_of_shells(graph))) return std::nullopt;
  const Buffer<std::uint8_t> classes = classes_of(matrix, rows, scale);
  std::array<Row, policy::dominance_classes + 1> before{};
  for (const std::uint8_t of_row : classes) ++before[of_row + 1];
  std::partial_sum(before.begin(), before.end(), before.begin());
  const auto class_at = [&](Row place) {
    return static_cast<int>(std::ranges::upper_bound(before, place) - before.begin()) - 1;
  };
  if (!policy::suits_dominance(class_at(rows / 4), class_at(rows / 2), class_at(rows - 1 - rows / 4)))
    return std::nullopt;
  // Within a class the rows keep their order, in which neighbours tend to be near and can share a panel.
  Buffer<Row> order(rows);
  for (Row i = 0; i < rows; ++i) order[before[classes[i]]++] = i;
  return order;
}

#define ILDLM_INSTANTIATE(T)                                                             \
  template std::optional<Buffer<Row>> order_by_dominance(const SymmetricMatrix<T>&, Row, \
                                                         const Buffer<Real<T>>&, const SparseLines<float>&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
