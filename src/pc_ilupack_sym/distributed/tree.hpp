// The binary tree over the parts 0 .. P − 1 of a partition. Each node halves its range of parts.
//
// Every part but 0 is the middle of exactly one inner node, which is an ancestor of that part. The part's
// rank hosts that node, so no rank has more than a leaf and one inner node.
#pragma once

#include <optional>

namespace ildlm::pc::distributed {

struct Node {
  int begin = 0;
  int end = 1;
  int depth = 0;

  bool operator==(const Node&) const = default;
  [[nodiscard]] int parts() const { return end - begin; }
  [[nodiscard]] bool is_leaf() const { return parts() == 1; }
  /// The first part of the right child; a leaf's own part.
  [[nodiscard]] int middle() const { return begin + parts() / 2; }
  [[nodiscard]] Node left() const { return {begin, middle(), depth + 1}; }
  [[nodiscard]] Node right() const { return {middle(), end, depth + 1}; }
  [[nodiscard]] Node toward(int part) const { return part < middle() ? left() : right(); }
};

class Tree {
 public:
  explicit Tree(int parts) : root_{0, parts, 0} {}

  [[nodiscard]] Node root() const { return root_; }
  [[nodiscard]] Node leaf(int part) const { return common_ancestor(part, part); }
  /// That of the deepest leaf.
  [[nodiscard]] int depth() const { return leaf(root_.end - 1).depth; }

  [[nodiscard]] Node common_ancestor(int part, int other) const {
    Node node = root_;
    while (!node.is_leaf() && node.toward(part) == node.toward(other)) node = node.toward(part);
    return node;
  }
  [[nodiscard]] std::optional<Node> inner_node_of(int part) const {
    if (part == 0) return std::nullopt;
    return common_ancestor(part - 1, part);
  }
  [[nodiscard]] std::optional<Node> parent(const Node& child) const {
    if (child == root_) return std::nullopt;
    Node node = root_;
    while (node.depth + 1 < child.depth) node = node.toward(child.begin);
    return node;
  }

 private:
  Node root_;
};

}  // namespace ildlm::pc::distributed
