// A random graph in which every vertex has the same degree, without loops or double edges. The ends of the
// edges are shuffled, and the few faulty edges then swap an end with random others; docs/lattices.md gives
// each step.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace ildlm::models {

class RegularGraph {
 public:
  /// A sparser graph is found at the first attempt, or soon after.
  static constexpr std::int64_t least_vertices(std::int64_t degree) { return 2 * degree + 2; }
  static constexpr double bytes_an_end = 2 * sizeof(std::int64_t);

  /// The product of the first two must be even.
  RegularGraph(std::int64_t vertices, std::int64_t degree, std::uint64_t seed);

  /// Edge e has the ends 2e and 2e + 1.
  [[nodiscard]] std::span<const std::int64_t> ends_at(std::int64_t vertex) const {
    return std::span(ends_).subspan(vertex * degree_, degree_);
  }
  [[nodiscard]] std::int64_t across_from(std::int64_t end) const { return vertex_at_[end ^ 1]; }

 private:
  std::int64_t draw_below(std::int64_t bound);
  void shuffle();
  bool mend();
  [[nodiscard]] std::int64_t edges_between(std::int64_t a, std::int64_t b) const;
  void exchange(std::int64_t end, std::int64_t other);

  std::int64_t degree_;
  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
  std::vector<std::int64_t> vertex_at_;  ///< by end
  std::vector<std::int64_t> ends_;       ///< by vertex
};

}  // namespace ildlm::models
