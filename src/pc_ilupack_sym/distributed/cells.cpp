#include "pc_ilupack_sym/distributed/cells.hpp"

#include <metis.h>

#include <map>

#include "pc_ilupack_sym/core/host_shield.hpp"
#include "pc_ilupack_sym/distributed/policy.hpp"

namespace ildlm::pc::distributed {
namespace {

/// METIS sums its weights in what may be 32 bits.
template <class Weights>
std::vector<idx_t> for_metis(const Weights& weights) {
  const std::int64_t unit = 1 + (std::reduce(weights.begin(), weights.end(), std::int64_t{0}) >> 28);
  std::vector<idx_t> result;
  result.reserve(weights.size());
  for (const std::int64_t weight : weights) result.push_back(static_cast<idx_t>(weight / unit + 1));
  return result;
}

/// By recursive bisection, which balances a small graph better than the k-way method does.
std::vector<int> split(const CellGraph& graph, idx_t parts, idx_t trials) {
  idx_t size = graph.edges.lines();
  std::vector<idx_t> part(size);
  if (parts > 1) {
    std::vector<idx_t> start(graph.edges.start.begin(), graph.edges.start.end());
    std::vector<idx_t> neighbours(graph.edges.index.begin(), graph.edges.index.end());
    std::vector<idx_t> edge_weights = for_metis(graph.edges.value);
    std::vector<idx_t> weights = for_metis(graph.weights);
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_NCUTS] = trials;
    options[METIS_OPTION_UFACTOR] = policy::tolerated_imbalance;
    idx_t constraints = 1;
    idx_t cut = 0;
    const int status = core::call_metis([&] {
      return METIS_PartGraphRecursive(
          &size, &constraints, start.data(), neighbours.data(), weights.empty() ? nullptr : weights.data(),
          nullptr, edge_weights.data(), &parts, nullptr, nullptr, options.data(), &cut, part.data());
    });
    if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
    if (status != METIS_OK) throw Error(PETSC_ERR_LIB, "METIS could not partition a Schur complement");
  }
  return {part.begin(), part.end()};
}

/// The graph of the largest entries of each row, among the rows that have a `number`.
template <class T>
CellGraph strong_graph(const core::SymmetricMatrix<T>& matrix, const Buffer<Row>& number, Row size) {
  struct Entry {
    core::Real<T> square = 0;
    Row row = core::no_row;
  };
  using Largest = std::array<Entry, policy::strong_entries_a_row>;  // rising
  Buffer<Largest> largest(size, Largest{});
  const auto offer = [](Largest& entries, Entry entry) {
    if (!(entry.square > entries[0].square)) return;
    entries[0] = entry;
    for (std::size_t k = 1; k < entries.size() && entries[k].square < entry.square; ++k)
      std::swap(entries[k - 1], entries[k]);
  };
  for (Row j = 0; j < matrix.size(); ++j) {
    if (number[j] == core::no_row) continue;
    matrix.below.for_each(j, [&](Row i, T x) {
      if (number[i] == core::no_row) return;
      offer(largest[number[i]], {core::squared(x), number[j]});
      offer(largest[number[j]], {core::squared(x), number[i]});
    });
  }
  const auto list_edges = [&](auto emit) {
    for (Row i = 0; i < size; ++i) {
      for (const auto& [square, j] : largest[i]) {
        if (j == core::no_row) continue;
        emit(i, j, 1);
        if (std::ranges::count(largest[j], i, &Entry::row) == 0) emit(j, i, 1);
      }
    }
  };
  return {core::collect_lines<std::int64_t>(size, list_edges), {}};
}

/// Gives each own row one of at most `wanted` cells, and returns how many there are.
template <class T>
int split_own_rows(const Piece<T>& piece, int wanted, Buffer<int>& cell) {
  const int rank = rank_in(piece.comm());
  Buffer<Row> number(piece.size());
  Row own = 0;
  for (Row i = 0; i < piece.size(); ++i) number[i] = piece.labels[i].home == rank ? own++ : core::no_row;
  cell.assign(piece.size(), 0);
  const int count = std::min(wanted, own / policy::least_rows_a_cell);
  if (count <= 1) return std::min(own, 1);
  const std::vector<int> part = split(strong_graph(piece.matrix, number, own), count, 1);
  for (Row i = 0; i < piece.size(); ++i) cell[i] = number[i] == core::no_row ? 0 : part[number[i]];
  return count;
}

/// This piece's terms. Each border is listed under the lesser of its cells.
template <class T>
std::vector<Border> borders_in(const core::SymmetricMatrix<T>& matrix, const Buffer<int>& cell, int cells) {
  std::map<int, std::vector<Row>> columns_of;
  for (Row j = 0; j < matrix.size(); ++j) columns_of[cell[j]].push_back(j);
  std::vector<std::int64_t> entries(cells);
  std::vector<Border> borders;
  for (const auto& [one, columns] : columns_of) {
    for (const Row j : columns) matrix.below.for_each(j, [&](Row i, T) { ++entries[cell[i]]; });
    for (const auto& [other, unused] : columns_of) {
      if (const std::int64_t count = std::exchange(entries[other], 0); count > 0)
        borders.push_back({std::min(one, other), std::max(one, other), count});
    }
  }
  return borders;
}

std::vector<Border> summed(const Buffer<Border>& terms) {
  std::map<std::pair<int, int>, std::int64_t> entries;
  for (const Border& term : terms) entries[{term.cell, term.other}] += term.entries;
  std::vector<Border> borders;
  borders.reserve(entries.size());
  for (const auto& [cells, count] : entries) borders.push_back({cells.first, cells.second, count});
  return borders;
}

/// A cell weighs as much as its rows have entries.
CellGraph graph_of(const std::vector<Border>& borders, int cells) {
  CellGraph graph{
      .edges = core::collect_lines<std::int64_t>(cells,
                                                 [&](auto emit) {
                                                   for (const auto& [cell, other, entries] : borders) {
                                                     if (cell == other) continue;
                                                     emit(cell, other, entries);
                                                     emit(other, cell, entries);
                                                   }
                                                 }),
      .weights = std::vector<std::int64_t>(cells, 1)};
  for (const auto& [cell, other, entries] : borders) {
    graph.weights[cell] += entries;
    graph.weights[other] += entries;
  }
  // METIS cannot bisect around a cell that outweighs a whole part.
  const std::int64_t heaviest = 4 * std::reduce(graph.weights.begin(), graph.weights.end()) / cells;
  for (std::int64_t& weight : graph.weights) weight = std::min(weight, heaviest);
  return graph;
}

}  // namespace

template <class T>
Cells::Cells(const Piece<T>& piece, int count) : comm_(piece.comm()), first_of_rank_(1, 0) {
  together(comm_, [&] { count = split_own_rows(piece, count, cell_); });
  for (const int cells : gather(comm_, std::vector{count}))
    first_of_rank_.push_back(first_of_rank_.back() + cells);
  const int first = first_of_rank_[rank_in(comm_)];
  for (int& cell : cell_) cell += first;
  piece.share(cell_);

  // Each border is summed on one rank first, so that what is gathered is in proportion to the cells.
  std::vector<Border> borders;
  together(comm_, [&] { borders = borders_in(piece.matrix, cell_, this->count()); });
  const Buffer<Border> terms = exchange<Border>(comm_, [&](auto send) {
    for (const Border& border : borders) {
      const auto owner = std::ranges::upper_bound(first_of_rank_, border.cell) - first_of_rank_.begin() - 1;
      send(static_cast<int>(owner), border);
    }
  });
  together(comm_, [&] { borders = summed(terms); });
  borders = gather(comm_, borders, Gather::on_first);
  together(comm_, [&] {
    if (rank_in(comm_) == 0) graph_ = graph_of(borders, this->count());
  });
}

Buffer<int> Cells::parts(int count) const {
  std::vector<int> part_of_cell;
  Buffer<int> part;
  together(comm_, [&] {
    part_of_cell = rank_in(comm_) == 0 ? split(graph_, count, policy::partition_trials(this->count()))
                                       : std::vector<int>(this->count());
    part.resize(cell_.size());
  });
  check_mpi(MPI_Bcast(part_of_cell.data(), this->count(), MPI_INT, 0, comm_));
  std::ranges::transform(cell_, part.begin(), [&](int cell) { return part_of_cell[cell]; });
  return part;
}

template Cells::Cells(const Piece<SingleScalar>&, int);
template Cells::Cells(const Piece<DoubleScalar>&, int);

}  // namespace ildlm::pc::distributed
