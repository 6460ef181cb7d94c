#include "arrangement.hpp"

#include "dominance.hpp"
#include "ordering.hpp"
#include "pairing.hpp"
#include "policy.hpp"

namespace ildlm::core {
namespace {

/// The entries of the leading block of |S A S| that exceed `threshold`, in both triangles.
template <class T>
WeightedGraph graph_of(const SymmetricMatrix<T>& matrix, Row rows, const Buffer<Real<T>>& scale,
                       float threshold) {
  WeightedGraph lower;
  for (Row j = 0; j < rows; ++j) {
    lower.make_room(matrix.below.start[j + 1] - matrix.below.start[j] + 1);
    Offset count = lower.entries();
    const auto offer = [&, index = lower.index.data(), value = lower.value.data()](Row i, T x) {
      const auto weight = static_cast<float>(magnitude(x) * scale[i] * scale[j]);
      index[count] = i;
      value[count] = weight;
      count += static_cast<int>(weight > threshold) & static_cast<int>(i < rows);
    };
    offer(j, matrix.diagonal[j]);
    matrix.below.for_each(j, offer);
    lower.set_entries(count);
    lower.end_line();
  }
  return collect_lines<float>(rows, [&](auto emit) {
    for (Row j = 0; j < rows; ++j) {
      lower.for_each(j, [&](Row i, float weight) {
        emit(j, i, weight);
        if (i != j) emit(i, j, weight);
      });
    }
  });
}

WeightedGraph above(const WeightedGraph& graph, float threshold) {
  WeightedGraph strong;
  strong.make_room(graph.entries());
  Offset count = 0;
  for (Row i = 0; i < graph.lines(); ++i) {
    graph.for_each(i, [&, index = strong.index.data(), value = strong.value.data()](Row j, float weight) {
      index[count] = j;
      value[count] = weight;
      count += weight > threshold ? 1 : 0;
    });
    strong.start.push_back(count);
  }
  strong.set_entries(count);
  return strong;
}

/// Fill spreads along the strong entries, so only they are ordered, as long as they hold the graph together.
/// `known` is the graph above weak_entry, or has no lines.
template <class T>
WeightedGraph graph_to_order(const SymmetricMatrix<T>& matrix, Row rows, const Buffer<Real<T>>& scale,
                             double drop_tolerance, WeightedGraph known) {
  const float weak = policy::weak_for_ordering(drop_tolerance);
  WeightedGraph graph = known.lines() > 0 && weak == policy::weak_entry ? std::move(known)
                                                                        : graph_of(matrix, rows, scale, weak);
  const Offset all = rows + 2 * matrix.below.start[rows];
  if (policy::lacks_almost_nothing(graph.entries(), all, rows)) return graph;
  if (policy::has_few_holes(graph.entries(), all)) return graph_of(matrix, rows, scale, 0);
  WeightedGraph strong = above(graph, policy::strong_over_weak * weak);
  return strong.entries() >= policy::least_strong_entries_a_row * rows ? std::move(strong) : std::move(graph);
}

template <class T>
Partners match_exactly(const SymmetricMatrix<T>& matrix, Row rows, Buffer<Real<T>>& scale) {
  const WeightedGraph graph = graph_of(matrix, rows, scale, 0);
  const Assignment assignment = maximum_product_assignment(graph);
  for (Row i = 0; i < rows; ++i) {
    scale[i] *= static_cast<Real<T>>(
        std::exp(std::clamp(assignment.log_scale[i], -policy::widest_log_scale, policy::widest_log_scale)));
  }
  // This changes nothing after a perfect matching, and restores |entries| ≤ 1 after any other.
  equilibrate(matrix, rows, 1, scale);
  return split_cycles(graph, assignment);
}

/// `known` is as for graph_to_order().
template <class T>
Buffer<Row> order_of(const SymmetricMatrix<T>& matrix, const Buffer<Real<T>>& scale, const Partners& partners,
                     WeightedGraph known, const Options& options) {
  const auto rows = static_cast<Row>(partners.size());
  // The paper orders the whole graph of the blocks.
  if (options.estimator != Estimator::two_norm)
    return order_blocks(graph_of(matrix, rows, scale, 0), partners, options.ordering);
  const bool has_few_pairs = policy::has_few_pairs(std::ranges::count(partners, no_row), rows);
  // A Schur complement reaches far in any dimension, and columns that are hardly cut do not decay.
  const bool may_follow_values = has_few_pairs && options.ordering == Ordering::amd &&
                                 !options.is_schur_complement &&
                                 !policy::needs_double(options.drop_tolerance);
  if (const auto order = may_follow_values ? order_by_dominance(matrix, rows, scale, known) : std::nullopt) {
    const double neighbours = 2 * static_cast<double>(matrix.below.start[rows]) / rows;
    if (options.yields_in_many_dimensions && policy::is_worth_a_survey_in_many_dimensions(neighbours))
      throw BudgetExceeded();
    options.tell("The graph has many dimensions, so the rows with the most dominant diagonals come first");
    return with_partners_together(*order, partners);
  }
  const WeightedGraph graph = graph_to_order(matrix, rows, scale, options.drop_tolerance, std::move(known));
  return has_few_pairs ? order_rows(graph, partners, options.ordering, options.order_memory)
                       : order_blocks(graph, partners, options.ordering);
}

}  // namespace

template <class T>
void equilibrate(const SymmetricMatrix<T>& matrix, Row rows, int sweeps, Buffer<Real<T>>& scale) {
  Buffer<Real<T>> largest(matrix.size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    // largest_i = max_j |a_ij| s_j
    for (Row i = 0; i < matrix.size(); ++i) largest[i] = magnitude(matrix.diagonal[i]) * scale[i];
    for (Row j = 0; j < rows; ++j) {
      Real<T> of_column = largest[j];
      matrix.below.for_each(j, [&, own_scale = scale[j]](Row i, T x) {
        of_column = std::max(of_column, magnitude(x) * scale[i]);
        largest[i] = std::max(largest[i], magnitude(x) * own_scale);
      });
      largest[j] = of_column;
    }
    // A row that cancelled to rounding noise must not be blown up to look sound.
    constexpr Real<T> noise = std::numeric_limits<Real<T>>::epsilon();
    for (Row i = 0; i < rows; ++i) {
      if (largest[i] > 0) scale[i] = std::min(std::sqrt(scale[i] / largest[i]), 1 / std::sqrt(noise));
    }
  }
}

template <class T>
Arrangement<T> arrange(const SymmetricMatrix<T>& matrix, Row candidates, const Options& options) {
  Arrangement<T> result;
  result.scale.assign(matrix.size(), 1);
  result.matching = options.matching;
  WeightedGraph graph;
  Partners partners(candidates, no_row);
  {
    const PhaseScope scope(options, Phase::matching);
    equilibrate(matrix, candidates, policy::scaling_sweeps, result.scale);
    if (options.matching == Matching::automatic || options.matching == Matching::greedy) {
      graph = graph_of(matrix, candidates, result.scale, policy::weak_entry);
      partners = pair_greedily(graph);
      const bool sufficient =
          options.matching == Matching::greedy || stranded_share(graph, partners) < policy::most_stranded;
      result.matching = sufficient ? Matching::greedy : Matching::exact;
    }
    if (result.matching == Matching::exact) {
      graph = {};
      partners = match_exactly(matrix, candidates, result.scale);
    }
  }
  const PhaseScope scope(options, Phase::ordering);
  result.row_at = order_of(matrix, result.scale, partners, std::move(graph), options);
  result.leads.assign(matrix.size(), false);
  for (Row p = 0; p + 1 < candidates; ++p)
    result.leads[p] = partners[result.row_at[p]] == result.row_at[p + 1];
  for (Row i = candidates; i < matrix.size(); ++i) result.row_at.push_back(i);
  return result;
}

#define ILDLM_INSTANTIATE(T)                                                       \
  template Arrangement<T> arrange(const SymmetricMatrix<T>&, Row, const Options&); \
  template void equilibrate(const SymmetricMatrix<T>&, Row, int, Buffer<Real<T>>&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
