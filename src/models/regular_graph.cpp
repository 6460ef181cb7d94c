#include "models/regular_graph.hpp"

#include <algorithm>
#include <numeric>

#include "models/random.hpp"

namespace ildlm::models {

RegularGraph::RegularGraph(std::int64_t vertices, std::int64_t degree, std::uint64_t seed)
    : degree_(degree), seed_(seed), vertex_at_(vertices * degree), ends_(vertices * degree) {
  do {
    shuffle();
  } while (!mend());
}

std::int64_t RegularGraph::draw_below(std::int64_t bound) {
  return static_cast<std::int64_t>(uniform(seed_, stream::graph, draws_++) * static_cast<double>(bound));
}

void RegularGraph::shuffle() {
  std::iota(vertex_at_.begin(), vertex_at_.end(), 0);
  for (std::int64_t k = std::ssize(vertex_at_) - 1; k > 0; --k)
    std::swap(vertex_at_[k], vertex_at_[draw_below(k + 1)]);
  for (std::int64_t end = 0; end < std::ssize(vertex_at_); ++end) {
    ends_[vertex_at_[end]] = end;
    vertex_at_[end] /= degree_;
  }
}

/// False if an edge finds no partner.
bool RegularGraph::mend() {
  constexpr int most_draws = 1000;
  for (std::int64_t end = 0; end < std::ssize(vertex_at_); end += 2) {
    const std::int64_t a = vertex_at_[end];
    const std::int64_t b = across_from(end);
    if (a != b && edges_between(a, b) == 1) continue;
    for (int draws = 0;; ++draws) {
      if (draws == most_draws) return false;
      // The edges (a, b) and (c, d) would become (a, c) and (b, d).
      const std::int64_t other = draw_below(std::ssize(vertex_at_));
      const std::int64_t c = vertex_at_[other];
      const std::int64_t d = across_from(other);
      if (a == c || b == d || (a == b && c == d) || edges_between(a, c) > 0 || edges_between(b, d) > 0)
        continue;
      exchange(end + 1, other);
      break;
    }
  }
  return true;
}

std::int64_t RegularGraph::edges_between(std::int64_t a, std::int64_t b) const {
  return std::ranges::count_if(ends_at(a), [&](std::int64_t end) { return across_from(end) == b; });
}

void RegularGraph::exchange(std::int64_t end, std::int64_t other) {
  const auto place_of = [this](std::int64_t wanted) {
    return std::find(ends_.begin() + vertex_at_[wanted] * degree_, ends_.end(), wanted);
  };
  std::iter_swap(place_of(end), place_of(other));
  std::swap(vertex_at_[end], vertex_at_[other]);
}

}  // namespace ildlm::models
