// Recursive bisection of the graph whose vertices are the parts.
#include <metis.h>

#include <array>

#include "pc_ilupack_sym/core/host_shield.hpp"
#include "pc_ilupack_sym/distributed/partition.hpp"
#include "pc_ilupack_sym/distributed/tree.hpp"

namespace ildlm::pc::distributed {
namespace {

/// Compressed adjacency lists, as METIS reads them.
struct Graph {
  std::vector<idx_t> start{0};
  std::vector<idx_t> neighbour;
  std::vector<idx_t> weight;

  [[nodiscard]] idx_t size() const { return static_cast<idx_t>(start.size() - 1); }
};

/// Side 0 or 1 for each vertex, with about `share` of them on side 0.
std::vector<idx_t> rough_sides(Graph& graph, real_t share) {
  idx_t size = graph.size();
  std::vector<idx_t> side(size, 1);
  if (graph.neighbour.empty()) return side;
  idx_t constraints = 1;
  idx_t sides = 2;
  idx_t cut = 0;
  std::array<real_t, 2> shares{share, 1 - share};
  const int status = core::call_metis([&] {
    return METIS_PartGraphRecursive(&size, &constraints, graph.start.data(), graph.neighbour.data(), nullptr,
                                    nullptr, graph.weight.data(), &sides, shares.data(), nullptr, nullptr,
                                    &cut, side.data());
  });
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  if (status != METIS_OK) throw Error(PETSC_ERR_LIB, "METIS could not bisect the graph of the ranks");
  return side;
}

/// Moves the vertices that cost least until side 0 has exactly `wanted`.
void even_out(const Graph& graph, std::vector<idx_t>& side, int wanted) {
  for (auto count = std::ranges::count(side, 0); count != wanted; count += count < wanted ? 1 : -1) {
    const idx_t larger = count < wanted ? 1 : 0;
    idx_t best = 0;
    std::int64_t best_gain = std::numeric_limits<std::int64_t>::min();
    for (idx_t v = 0; v < graph.size(); ++v) {
      std::int64_t gain = 0;
      for (idx_t e = graph.start[v]; e < graph.start[v + 1]; ++e)
        gain += side[graph.neighbour[e]] == larger ? -graph.weight[e] : graph.weight[e];
      if (side[v] != larger || gain <= best_gain) continue;
      best = v;
      best_gain = gain;
    }
    side[best] = 1 - larger;
  }
}

class Orderer {
 public:
  Orderer(int parts, const std::vector<Border>& borders) : neighbours_(parts), order_(parts), place_(parts) {
    std::iota(order_.begin(), order_.end(), 0);
    std::iota(place_.begin(), place_.end(), 0);
    // METIS sums the weights in what may be 32 bits.
    std::int64_t total = 0;
    for (const Border& border : borders) total += border.edges;
    const std::int64_t unit = 1 + (total >> 28);
    for (const Border& border : borders) {
      const auto weight = static_cast<idx_t>((border.edges + unit - 1) / unit);
      neighbours_[border.part].emplace_back(border.other, weight);
      neighbours_[border.other].emplace_back(border.part, weight);
    }
    bisect(Tree(parts).root());
  }

  [[nodiscard]] const std::vector<int>& order() const { return order_; }

 private:
  [[nodiscard]] Graph graph_under(const Node& node) const {
    Graph graph;
    for (int place = node.begin; place < node.end; ++place) {
      for (const auto& [other, weight] : neighbours_[order_[place]]) {
        if (place_[other] < node.begin || place_[other] >= node.end) continue;
        graph.neighbour.push_back(place_[other] - node.begin);
        graph.weight.push_back(weight);
      }
      graph.start.push_back(static_cast<idx_t>(graph.neighbour.size()));
    }
    return graph;
  }

  void bisect(const Node& node) {
    if (node.parts() <= 2) return;
    Graph graph = graph_under(node);
    const int wanted = node.left().parts();
    std::vector<idx_t> side =
        rough_sides(graph, static_cast<real_t>(wanted) / static_cast<real_t>(node.parts()));
    even_out(graph, side, wanted);
    std::stable_partition(order_.begin() + node.begin, order_.begin() + node.end,
                          [&](int part) { return side[place_[part] - node.begin] == 0; });
    for (int place = node.begin; place < node.end; ++place) place_[order_[place]] = place;
    bisect(node.left());
    bisect(node.right());
  }

  std::vector<std::vector<std::pair<int, idx_t>>> neighbours_;
  std::vector<int> order_;
  std::vector<int> place_;  ///< its inverse
};

}  // namespace

std::vector<int> tree_order(int parts, const std::vector<Border>& borders) {
  return Orderer(parts, borders).order();
}

}  // namespace ildlm::pc::distributed
