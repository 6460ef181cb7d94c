#include "ordering.hpp"

#include <amd.h>
#include <metis.h>

#include <array>
#include <bit>
#include <limits>
#include <new>
#include <numeric>

#include "host_shield.hpp"

namespace ildlm::core {
namespace {

/// Adjacency lists without loops or repeats, in the integer type of the library that reads them.
template <class Int>
struct BlockGraph {
  Buffer<Int> start;
  Buffer<Int> neighbour;

  [[nodiscard]] Int size() const { return static_cast<Int>(start.size() - 1); }
};

template <class Int>
BlockGraph<Int> compress(const WeightedGraph& graph, const Partners& partners, const Buffer<Row>& leaders) {
  const auto blocks = static_cast<Row>(leaders.size());
  Buffer<Row> block_of(graph.lines());
  for (Row b = 0; b < blocks; ++b) {
    block_of[leaders[b]] = b;
    if (partners[leaders[b]] != no_row) block_of[partners[leaders[b]]] = b;
  }
  BlockGraph<Int> result{Buffer<Int>(blocks + 1, 0), Buffer<Int>(graph.entries() + 1)};
  Buffer<Row> seen_from(blocks, no_row);
  Int count = 0;
  for (Row b = 0; b < blocks; ++b) {
    const auto add = [&](Row j, float) {
      result.neighbour[count] = block_of[j];
      count += std::exchange(seen_from[block_of[j]], b) != b ? 1 : 0;
    };
    seen_from[b] = b;
    graph.for_each(leaders[b], add);
    if (partners[leaders[b]] != no_row) graph.for_each(partners[leaders[b]], add);
    result.start[b + 1] = count;
  }
  result.neighbour.resize(count);
  return result;
}

/// amd_2 is AMD's entry for a graph that is already symmetric; amd_order would first build two copies.
template <class Int, class Amd>
Buffer<Row> minimum_degree(BlockGraph<Int> graph, Amd amd) {
  const Int size = graph.size();
  const Int used = graph.start[size];
  const Int room = used + used / 5 + 2 * size;
  graph.neighbour.resize(room);
  Buffer<Int> work(Offset{size} * 8);
  const auto part = [&](int k) { return work.data() + Offset{size} * k; };
  for (Int b = 0; b < size; ++b) work[b] = graph.start[b + 1] - graph.start[b];
  amd(size, graph.start.data(), graph.neighbour.data(), part(0), room, used, part(1), part(2), part(3),
      part(4), part(5), part(6), part(7), nullptr, nullptr);
  Buffer<Row> order(size);
  std::transform(part(3), part(4), order.begin(), [](Int b) { return static_cast<Row>(b); });
  return order;
}

Buffer<Row> nested_dissection(BlockGraph<idx_t> graph) {
  idx_t size = graph.size();
  Buffer<idx_t> order(size);
  Buffer<idx_t> inverse(size);
  const int status = call_metis([&] {
    return METIS_NodeND(&size, graph.start.data(), graph.neighbour.data(), nullptr, nullptr, order.data(),
                        inverse.data());
  });
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  if (status != METIS_OK) throw InvalidMatrix("METIS could not order the matrix; choose the AMD ordering");
  Buffer<Row> result(size);
  std::transform(order.begin(), order.end(), result.begin(), [](idx_t b) { return static_cast<Row>(b); });
  return result;
}

Buffer<Row> order_of_blocks(const WeightedGraph& graph, const Partners& partners, const Buffer<Row>& leaders,
                            Ordering ordering) {
  if (ordering == Ordering::natural || leaders.size() < 3) {
    Buffer<Row> order(leaders.size());
    std::iota(order.begin(), order.end(), 0);
    return order;
  }
  const Offset integers_needed = 2 * (graph.entries() + leaders.size());
  if (ordering == Ordering::metis && integers_needed < std::numeric_limits<idx_t>::max()) {
    return nested_dissection(compress<idx_t>(graph, partners, leaders));
  }
  if (integers_needed < std::numeric_limits<int>::max()) {
    return minimum_degree(compress<int>(graph, partners, leaders), amd_2);
  }
  return minimum_degree(compress<SuiteSparse_long>(graph, partners, leaders), amd_l2);
}

/// Tells graphs apart by their pattern. Two that it confused would still get a valid order.
std::uint64_t fingerprint_of(const WeightedGraph& graph, Ordering ordering) {
  constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;
  auto hash = static_cast<std::uint64_t>(ordering);
  for (Row i = 0; i < graph.lines(); ++i) {
    graph.for_each(i, [&](Row j, float) {
      if (j != i) hash = std::rotl(hash + static_cast<std::uint64_t>(j) + 1, 29) * odd;
    });
    hash = ~hash * odd;
  }
  return hash;
}

}  // namespace

Buffer<Row> order_blocks(const WeightedGraph& graph, const Partners& partners, Ordering ordering) {
  Buffer<Row> leaders;
  for (Row i = 0; i < graph.lines(); ++i) {
    if (partners[i] == no_row || partners[i] > i) leaders.push_back(i);
  }
  Buffer<Row> order;
  order.reserve(graph.lines());
  for (const Row block : order_of_blocks(graph, partners, leaders, ordering)) {
    order.push_back(leaders[block]);
    if (partners[leaders[block]] != no_row) order.push_back(partners[leaders[block]]);
  }
  return order;
}

Buffer<Row> order_rows(const WeightedGraph& graph, const Partners& partners, Ordering ordering,
                       RememberedOrder* memory) {
  RememberedOrder fresh;
  RememberedOrder& singly = memory != nullptr ? *memory : fresh;
  const std::uint64_t fingerprint = memory != nullptr ? fingerprint_of(graph, ordering) : 0;
  if (singly.rows.size() != graph.lines() || singly.fingerprint != fingerprint) {
    singly.rows = order_blocks(graph, Partners(graph.lines(), no_row), ordering);
    singly.fingerprint = fingerprint;
  }
  return with_partners_together(singly.rows, partners);
}

Buffer<Row> with_partners_together(const Buffer<Row>& rows, const Partners& partners) {
  Buffer<Row> order;
  order.reserve(rows.size());
  Buffer<bool> is_passed(rows.size(), false);
  for (const Row row : rows) {
    is_passed[row] = true;
    if (partners[row] != no_row && !is_passed[partners[row]]) continue;
    if (partners[row] != no_row) order.push_back(partners[row]);
    order.push_back(row);
  }
  return order;
}

}  // namespace ildlm::core
