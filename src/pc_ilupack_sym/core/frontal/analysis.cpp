#include "analysis.hpp"

#include <numeric>

#include "../arrangement.hpp"
#include "../ordering.hpp"

namespace ildlm::core::frontal {
namespace {

/// The first `rows` rows and columns of |S A S|, with every stored entry. Lines begin with the diagonal.
template <class T>
WeightedGraph whole_graph(const SymmetricMatrix<T>& matrix, Row rows, const Buffer<Real<T>>& scale) {
  return collect_lines<float>(rows, [&](auto emit) {
    const auto weight = [&](Row i, Row j, T x) {
      return static_cast<float>(magnitude(x) * scale[i] * scale[j]);
    };
    for (Row j = 0; j < rows; ++j) emit(j, j, weight(j, j, matrix.diagonal[j]));
    matrix.for_each_below([&](Row i, Row j, T x) {
      if (i >= rows) return;
      emit(i, j, weight(i, j, x));
      emit(j, i, weight(i, j, x));
    });
  });
}

/// Pairs constrain the order and so add fill. They are kept only where a delay would be all but certain.
Partners pairs_of_weak_rows(const WeightedGraph& graph) {
  const auto diagonal = [&](Row i) { return graph.value[graph.start[i]]; };
  double weak_rows = 0;
  for (Row i = 0; i < graph.lines(); ++i) weak_rows += diagonal(i) < policy::weak_diagonal ? 1 : 0;
  const bool are_many = weak_rows >= policy::weak_share_worth_pairing * graph.lines();
  const auto is_weak = [&](Row i) {
    return diagonal(i) < (are_many ? policy::weak_diagonal : policy::absent_diagonal);
  };
  Partners partners = pair_greedily(graph);
  for (Row i = 0; i < graph.lines(); ++i) {
    if (partners[i] != no_row && !is_weak(i) && !is_weak(partners[i])) partners[i] = no_row;
  }
  return partners;
}

Analysis with_forecast(AssemblyTree tree, Ordering ordering, Offset matrix_entries) {
  Forecast forecast;
  Buffer<Offset> stack_heights(1, 0);
  Offset reach = 0;  // of the fronts, which are assembled at the end of the factor
  for (const FrontShape& front : tree.fronts) {
    const Offset before = stack_heights.back();
    stack_heights.resize(stack_heights.size() - front.children);
    stack_heights.push_back(stack_heights.back() + triangle_entries(front.border));
    reach = std::max(reach, forecast.stored + triangle_entries(front.size()));
    forecast.peak_scalars = std::max(forecast.peak_scalars, reach + std::max(before, stack_heights.back()));
    forecast.stored += front.factor_entries();
    forecast.flops += front.flops();
    forecast.indices += front.size();
    forecast.largest_front = std::max(forecast.largest_front, front.size());
  }
  return {std::move(tree), ordering, forecast, matrix_entries};
}

Analysis as_one_front(Row size, Row held) {
  AssemblyTree tree{Buffer<Row>(size), {}};
  std::iota(tree.row_at.begin(), tree.row_at.end(), 0);
  tree.fronts.push_back({.pivots = size - held, .border = held});
  tree.fronts.push_back({.border = held, .children = 1});
  return with_forecast(std::move(tree), Ordering::natural, 0);
}

}  // namespace

template <class T>
Analysis analyze(const SymmetricMatrix<T>& matrix, Row held, double most_flops) {
  const Row size = matrix.size();
  if (held < 0 || held > size) throw InvalidMatrix("the held rows must be among the rows of the matrix");
  if (static_cast<double>(matrix.entries()) >=
      policy::full_share * static_cast<double>(triangle_entries(size))) {
    return as_one_front(size, held);
  }
  Buffer<Real<T>> scale(size, 1);
  equilibrate(matrix, size - held, policy::scaling_sweeps, scale);
  const WeightedGraph graph = whole_graph(matrix, size - held, scale);
  const WeightedGraph with_held = held > 0 ? whole_graph(matrix, size, scale) : WeightedGraph{};
  const Partners partners = pairs_of_weak_rows(graph);
  const auto ordered_by = [&](Ordering ordering) {
    const Buffer<Row> order = order_blocks(graph, partners, ordering);
    return with_forecast(assembly_tree(held > 0 ? with_held : graph, order, partners), ordering,
                         matrix.below.entries());
  };
  Analysis by_degree = ordered_by(Ordering::amd);
  if (by_degree.forecast.flops <= policy::flops_worth_dissecting * static_cast<double>(graph.entries())) {
    return by_degree;
  }
  by_degree.is_cut_short = by_degree.forecast.flops > policy::most_gain_of_dissection * most_flops;
  if (by_degree.is_cut_short) return by_degree;
  Analysis dissected = ordered_by(Ordering::metis);
  return std::move(dissected.forecast.flops < by_degree.forecast.flops ? dissected : by_degree);
}

#define ILDLM_INSTANTIATE(T) template Analysis analyze(const SymmetricMatrix<T>&, Row, double);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
