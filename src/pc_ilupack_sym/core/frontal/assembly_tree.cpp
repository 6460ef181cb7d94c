// A node is a place in the given order. One more node, the top, stands for all held rows and is the parent of
// every root. Every parent follows its children, so no step needs recursion.
#include "assembly_tree.hpp"

#include <numeric>

#include "policy.hpp"

namespace ildlm::core::frontal {
namespace {

Buffer<Row> first_integers(Row count) {
  Buffer<Row> integers(count);
  std::iota(integers.begin(), integers.end(), 0);
  return integers;
}

bool is_worth_merging(FrontShape child, FrontShape merged, Offset new_zeros, Offset all_zeros) {
  if (new_zeros == 0 || all_zeros <= policy::free_zeros) return true;
  return new_zeros <= policy::zeros_per_border_row * child.border &&
         static_cast<double>(all_zeros) <= policy::zero_share * static_cast<double>(merged.factor_entries());
}

class TreeBuilder {
 public:
  TreeBuilder(const WeightedGraph& graph, const Buffer<Row>& order)
      : graph_(graph),
        order_(order),
        top_(static_cast<Row>(order.size())),
        node_of_(first_integers(graph.lines())),
        parent_(top_ + 1, top_),
        shape_(top_ + 1, FrontShape{.pivots = 1}),
        front_of_(first_integers(top_ + 1)) {
    for (Row node = 0; node < top_; ++node) node_of_[order[node]] = node;
    shape_[top_] = {.border = graph.lines() - top_};
  }

  AssemblyTree build(const Partners& partners) && {
    find_parents();
    count_borders();
    merge_fronts(partners);
    return in_sequence(fronts_by_stack_need());
  }

 private:
  /// The elimination tree, by Liu's algorithm with path compression.
  void find_parents() {
    Buffer<Row> ancestor(top_, top_);
    for (Row node = 0; node < top_; ++node) {
      graph_.for_each(order_[node], [&](Row row, float) {
        for (Row k = node_of_[row]; k < node; k = std::exchange(ancestor[k], node)) {
          if (ancestor[k] == top_) parent_[k] = node;
        }
      });
    }
  }

  /// The place of each node in a postorder where siblings come as in `nodes`, which has children first and
  /// ends with the top.
  [[nodiscard]] Buffer<Row> postorder_places(const Buffer<Row>& nodes) const {
    Buffer<Row> subtree(top_ + 1, 1);
    for (Offset k = 0; k + 1 < nodes.size(); ++k) subtree[parent_[nodes[k]]] += subtree[nodes[k]];
    Buffer<Row> place(top_ + 1);
    Buffer<Row> free_end(top_ + 1);
    place[top_] = free_end[top_] = subtree[top_] - 1;
    for (Offset k = nodes.size() - 1; k-- > 0;) {
      const Row node = nodes[k];
      place[node] = free_end[node] = free_end[parent_[node]] - 1;
      free_end[parent_[node]] -= subtree[node];
    }
    return place;
  }

  /// The column counts of L, after Gilbert, Ng and Peyton. Row i of L is the union of the paths from its
  /// entries in A up to i. Weights of +1 at those entries, and −1 at the common ancestor of each with the one
  /// before it in postorder and at i, sum to 1 over just the subtrees whose root is on such a path.
  void count_borders() {
    const Buffer<Row> place = postorder_places(first_integers(top_ + 1));
    Buffer<Row> postorder(top_);
    for (Row node = 0; node < top_; ++node) postorder[place[node]] = node;
    Buffer<Row> previous_entry(graph_.lines(), no_row);
    Buffer<Row> unfinished = first_integers(top_ + 1);  // leads to a node's lowest unfinished ancestor
    Buffer<Offset> weight(top_ + 1, 0);
    for (const Row node : postorder) {
      graph_.for_each(order_[node], [&](Row row, float) {
        const Row i = node_of_[row];
        if (i <= node) return;
        ++weight[node];
        Row k = std::exchange(previous_entry[i], node);
        if (k == no_row) k = std::min(i, top_);
        while (unfinished[k] != k) k = unfinished[k] = unfinished[unfinished[k]];
        --weight[k];
      });
      unfinished[node] = parent_[node];
      shape_[node].border = static_cast<Row>(weight[node]);
      weight[parent_[node]] += weight[node];
    }
  }

  /// Relaxed amalgamation. A front goes by the name of its last node.
  void merge_fronts(const Partners& partners) {
    Buffer<Offset> zeros(top_, 0);
    for (Row node = 0; node < top_; ++node) {
      const Row parent = parent_[node];
      if (parent == top_) continue;
      const FrontShape child = shape_[node];
      const FrontShape merged{child.pivots + shape_[parent].pivots, shape_[parent].border};
      const Offset new_zeros = Offset{child.pivots} * (merged.size() - child.size());
      const Offset all_zeros = zeros[node] + zeros[parent] + new_zeros;
      if (partners[order_[node]] == order_[parent] || is_worth_merging(child, merged, new_zeros, all_zeros)) {
        shape_[parent] = merged;
        zeros[parent] = all_zeros;
        front_of_[node] = parent;
      }
    }
    for (Row node = top_; node-- > 0;) {
      front_of_[node] = front_of_[front_of_[node]];
      parent_[node] = front_of_[parent_[node]];
    }
  }

  /// The fronts, children first, with siblings in Liu's order: the one that needs the most room beyond the
  /// block that it leaves goes first, while the stack is low.
  Buffer<Row> fronts_by_stack_need() {
    SparseLines<bool> children = collect_lines<bool>(top_ + 1, [&](auto emit) {
      for (Row node = 0; node < top_; ++node) {
        if (front_of_[node] == node) emit(parent_[node], node, true);
      }
    });
    Buffer<Offset> excess(top_ + 1);
    for (Row front = 0; front <= top_; ++front) {
      Row* first = children.index.data() + children.start[front];
      Row* last = children.index.data() + children.start[front + 1];
      std::sort(first, last, [&](Row a, Row b) { return std::pair(excess[b], a) < std::pair(excess[a], b); });
      Offset stacked = 0;
      Offset peak = 0;
      children.for_each(front, [&](Row child, bool) {
        stacked += triangle_entries(shape_[child].border);
        peak = std::max(peak, stacked + excess[child]);
      });
      shape_[front].children = static_cast<Row>(last - first);
      excess[front] = std::max(peak, stacked + triangle_entries(shape_[front].size())) -
                      triangle_entries(shape_[front].border);
    }
    children.index.push_back(top_);
    return std::move(children.index);
  }

  [[nodiscard]] AssemblyTree in_sequence(const Buffer<Row>& fronts) const {
    const Buffer<Row> place = postorder_places(fronts);
    AssemblyTree tree{first_integers(graph_.lines()), Buffer<FrontShape>(fronts.size())};
    for (const Row front : fronts) tree.fronts[place[front]] = shape_[front];
    Buffer<Row> next(fronts.size(), 0);
    for (Offset k = 1; k < fronts.size(); ++k) next[k] = next[k - 1] + tree.fronts[k - 1].pivots;
    for (Row node = 0; node < top_; ++node) tree.row_at[next[place[front_of_[node]]]++] = order_[node];
    return tree;
  }

  const WeightedGraph& graph_;
  const Buffer<Row>& order_;
  Row top_;
  Buffer<Row> node_of_;
  Buffer<Row> parent_;
  Buffer<FrontShape> shape_;
  Buffer<Row> front_of_;
};

}  // namespace

AssemblyTree assembly_tree(const WeightedGraph& graph, const Buffer<Row>& order, const Partners& partners) {
  return TreeBuilder(graph, order).build(partners);
}

}  // namespace ildlm::core::frontal
