#include "pairing.hpp"

#include <algorithm>
#include <vector>

namespace ildlm::core {
namespace {

float diagonal_of(const WeightedGraph& graph, Row i) {
  float diagonal = 0;
  graph.for_each(i, [&](Row j, float weight) { diagonal = j == i ? weight : diagonal; });
  return diagonal;
}

class CycleSplitter {
 public:
  CycleSplitter(const WeightedGraph& graph, const Assignment& assignment)
      : graph_(graph),
        assignment_(assignment),
        partners_(graph.lines(), no_row),
        visited_(graph.lines(), false),
        seen_from_(graph.lines(), no_row) {}

  Partners split() && {
    Buffer<bool> is_matched_column(graph_.lines(), false);
    for (const Row j : assignment_.column_of) {
      if (j != no_row) is_matched_column[j] = true;
    }
    for (Row i = 0; i < graph_.lines(); ++i) {
      if (is_matched_column[i]) continue;
      walk_from(i);
      pair_from(0);
    }
    for (Row i = 0; i < graph_.lines(); ++i) {
      if (visited_[i]) continue;
      walk_from(i);
      pair_from(walk_.size() <= 2 ? 0 : walk_.size() % 2 == 0 ? best_even_start() : best_single() + 1);
    }
    return std::move(partners_);
  }

 private:
  void walk_from(Row i) {
    walk_.clear();
    for (; i != no_row && !visited_[i]; i = assignment_.column_of[i]) {
      visited_[i] = true;
      walk_.push_back(i);
    }
  }

  [[nodiscard]] Row at(std::size_t step) const { return walk_[step % walk_.size()]; }

  void pair_from(std::size_t first) {
    for (std::size_t k = 0; k + 1 < walk_.size(); k += 2) {
      partners_[at(first + k)] = at(first + k + 1);
      partners_[at(first + k + 1)] = at(first + k);
    }
  }

  /// Shared neighbours over all neighbours: rows of like structure merge with little fill.
  double overlap(Row i, Row j) {
    double shared = 0;
    graph_.for_each(i, [&](Row k, float) { seen_from_[k] = i; });
    graph_.for_each(j, [&](Row k, float) { shared += seen_from_[k] == i ? 1 : 0; });
    const Offset both = graph_.start[i + 1] - graph_.start[i] + graph_.start[j + 1] - graph_.start[j];
    return shared / (static_cast<double>(both) - shared);
  }

  /// The two ways to split an even cycle have the same product, so structure decides.
  std::size_t best_even_start() {
    double lead_of_first = 0;
    for (std::size_t k = 0; k < walk_.size(); ++k) {
      lead_of_first += (k % 2 == 0 ? 1 : -1) * overlap(at(k), at(k + 1));
    }
    return lead_of_first >= 0 ? 0 : 1;
  }

  /// An odd cycle leaves out the row with the largest scaled diagonal.
  [[nodiscard]] std::size_t best_single() const {
    const auto scaled_diagonal = [&](Row i) {
      return diagonal_of(graph_, i) * std::exp(2 * assignment_.log_scale[i]);
    };
    return std::ranges::max_element(walk_, {}, scaled_diagonal) - walk_.begin();
  }

  const WeightedGraph& graph_;
  const Assignment& assignment_;
  Partners partners_;
  Buffer<bool> visited_;
  Buffer<Row> seen_from_;
  std::vector<Row> walk_;
};

}  // namespace

Partners split_cycles(const WeightedGraph& graph, const Assignment& assignment) {
  return CycleSplitter(graph, assignment).split();
}

Partners pair_greedily(const WeightedGraph& graph) {
  const Row size = graph.lines();
  Buffer<float> diagonal(size);
  for (Row i = 0; i < size; ++i) diagonal[i] = diagonal_of(graph, i);

  Partners partners(size, no_row);
  const auto find_partner = [&](Row i) {
    constexpr float least_diagonal = 0.1F;  // below it, the size of a_ij alone ranks the partners
    Row best = no_row;
    float best_gain = 0;
    graph.for_each(i, [&](Row j, float weight) {
      if (j == i || partners[j] != no_row || weight * weight <= diagonal[i] * diagonal[j]) return;
      const float gain = weight * weight / std::max(diagonal[j], least_diagonal);
      if (gain <= best_gain) return;
      best = j;
      best_gain = gain;
    });
    if (best == no_row) return;
    partners[i] = best;
    partners[best] = i;
  };
  // A few passes in storage order stand in for a sort by the diagonal, and stay in the cache.
  float from = 0;
  for (const float to : {0.1F, 0.3F, 0.6F, 0.99F}) {
    for (Row i = 0; i < size; ++i) {
      if (diagonal[i] >= from && diagonal[i] < to && partners[i] == no_row) find_partner(i);
    }
    from = to;
  }
  return partners;
}

double stranded_share(const WeightedGraph& graph, const Partners& partners) {
  double stranded = 0;
  for (Row i = 0; i < graph.lines(); ++i) {
    if (partners[i] == no_row && diagonal_of(graph, i) == 0) ++stranded;
  }
  return stranded / std::max(graph.lines(), 1);
}

}  // namespace ildlm::core
