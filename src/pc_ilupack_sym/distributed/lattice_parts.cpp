#include <algorithm>
#include <array>

#include "pc_ilupack_sym/distributed/partition.hpp"

namespace ildlm::pc::distributed {
namespace {

constexpr int axes = 3;
using Point = std::array<PetscInt, axes>;

Point point_of(const Point& shape, PetscInt site) {
  return {site % shape[0], site / shape[0] % shape[1], site / shape[0] / shape[1]};
}

/// A range of parts, which share a box.
struct Node {
  int begin = 0;
  int end = 1;

  [[nodiscard]] int parts() const { return end - begin; }
  [[nodiscard]] bool is_leaf() const { return parts() == 1; }
  [[nodiscard]] int middle() const { return begin + parts() / 2; }
  [[nodiscard]] Node left() const { return {begin, middle()}; }
  [[nodiscard]] Node right() const { return {middle(), end}; }
};

struct Plane {
  int axis = 0;
  PetscInt first_beyond = 0;
};

/// Cuts a node's box across its longest side, in proportion to the children's parts. Among equal sides the
/// last axis goes first, as it does in the rows' own layout.
void bisect(const Node& node, const Point& low, const Point& high, std::vector<Plane>& plane_at_middle) {
  if (node.is_leaf()) return;
  int axis = 0;
  for (int other = 1; other < axes; ++other) {
    if (high[other] - low[other] >= high[axis] - low[axis]) axis = other;
  }
  const double share = static_cast<double>(node.left().parts()) / node.parts();
  Point left_high = high;
  Point right_low = low;
  left_high[axis] = right_low[axis] =
      low[axis] + static_cast<PetscInt>(std::lround(share * static_cast<double>(high[axis] - low[axis])));
  plane_at_middle[node.middle()] = {axis, right_low[axis]};
  bisect(node.left(), low, left_high, plane_at_middle);
  bisect(node.right(), right_low, high, plane_at_middle);
}

/// For each axis and coordinate, its bits at their places in the key. The axes take turns from the lowest
/// bit, and one that has run out of bits leaves no gaps, so that the keys of a long chain fit.
std::array<std::vector<std::int64_t>, axes> spread_bits(const Point& sides) {
  std::array<std::vector<std::int64_t>, axes> spread;
  for (int axis = 0; axis < axes; ++axis) spread[axis].assign(sides[axis], 0);
  std::int64_t place = 1;
  for (std::int64_t bit = 1; bit < *std::max_element(sides.begin(), sides.end()); bit *= 2) {
    for (int axis = 0; axis < axes; ++axis) {
      if (bit >= sides[axis]) continue;
      for (std::int64_t x = bit; x < std::min<std::int64_t>(2 * bit, sides[axis]); ++x)
        spread[axis][x] = place | spread[axis][x - bit];
      place *= 2;
    }
  }
  return spread;
}

}  // namespace

Partition lattice_parts(const LocalRows& rows, const Point& shape) {
  const Node root{0, size_of(rows.comm())};
  Partition partition;
  partition.method = "boxes of the lattice";
  together(rows.comm(), [&] {
    std::vector<Plane> plane_at_middle(root.parts());
    bisect(root, {}, shape, plane_at_middle);
    partition.part.resize(rows.slots());
    for (PetscInt slot = 0; slot < rows.slots(); ++slot) {
      const Point point = point_of(shape, rows.global(slot));
      Node node = root;
      while (!node.is_leaf()) {
        const Plane plane = plane_at_middle[node.middle()];
        node = point[plane.axis] < plane.first_beyond ? node.left() : node.right();
      }
      partition.part[slot] = node.begin;
    }
    partition.key = [shape, spread = spread_bits(shape)](PetscInt site) {
      const Point point = point_of(shape, site);
      return spread[0][point[0]] | spread[1][point[1]] | spread[2][point[2]];
    };
  });
  return partition;
}

}  // namespace ildlm::pc::distributed
