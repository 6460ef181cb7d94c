// Shortest augmenting paths. The duals keep c_ij − u_i − v_j ≥ 0, with equality on matched entries, so that
// Dijkstra's method applies to the reduced costs.
#include "assignment.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

namespace ildlm::core {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// The distance of a column that is settled, or from which no free column can be reached.
constexpr double closed = -infinity;

class AssignmentSolver {
 public:
  explicit AssignmentSolver(const WeightedGraph& graph)
      : graph_(graph),
        size_(graph.lines()),
        cost_(graph.entries()),
        row_dual_(size_, 0.0),
        columns_(size_, Column{}),
        column_of_(size_, no_row) {
    for (Offset e = 0; e < graph.entries(); ++e) cost_[e] = -std::log(graph.value[e]);
  }

  Assignment solve() && {
    start_duals();
    for (Row i = 0; i < size_; ++i) match_tight_entry(i);
    for (Row i = 0; i < size_; ++i) {
      if (column_of_[i] == no_row) augment_from(i);
    }
    Assignment result{std::move(column_of_), std::move(row_dual_)};
    for (Row i = 0; i < size_; ++i) result.log_scale[i] = (result.log_scale[i] + columns_[i].dual) / 2;
    return result;
  }

 private:
  struct Column {
    double dual = infinity;
    double distance = infinity;
    Row row = no_row;
    Row reached_from = no_row;
  };
  using Candidate = std::pair<double, Row>;

  template <class Visit>
  void for_each_cost(Row i, Visit visit) const {
    for (Offset e = graph_.start[i]; e < graph_.start[i + 1]; ++e) visit(graph_.index[e], double{cost_[e]});
  }

  void start_duals() {
    for (Row i = 0; i < size_; ++i) {
      for_each_cost(i, [&](Row j, double cost) { columns_[j].dual = std::min(columns_[j].dual, cost); });
    }
    for (Column& column : columns_) {
      if (column.dual == infinity) column.dual = 0;
    }
  }

  /// Raises u_i until an entry is tight, and takes it if its column is free, the diagonal first.
  void match_tight_entry(Row i) {
    double least = infinity;
    Row choice = no_row;
    for_each_cost(i, [&](Row j, double cost) {
      const double reduced = cost - columns_[j].dual;
      if (reduced < least) choice = no_row;
      least = std::min(least, reduced);
      if (reduced == least && columns_[j].row == no_row && choice != i) choice = j;
    });
    if (least < infinity) row_dual_[i] = least;
    if (choice == no_row) return;
    column_of_[i] = choice;
    columns_[choice].row = i;
  }

  void relax_row(Row i, double distance) {
    for_each_cost(i, [&](Row j, double cost) {
      Column& column = columns_[j];
      const double through = distance + std::max(0.0, cost - row_dual_[i] - column.dual);
      if (through >= column.distance || through >= best_.first) return;
      if (column.distance == infinity) reached_.push_back(j);
      column.distance = through;
      column.reached_from = i;
      if (column.row == no_row) {
        best_ = {through, j};
      } else {
        heap_.emplace_back(through, j);
        std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
      }
    });
  }

  void augment_from(Row root) {
    best_ = {infinity, no_row};
    heap_.clear();
    reached_.clear();
    settled_.clear();
    relax_row(root, 0);
    while (!heap_.empty() && heap_.front().first < best_.first) {
      std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
      const auto [distance, j] = heap_.back();
      heap_.pop_back();
      if (columns_[j].distance == closed) continue;
      columns_[j].distance = closed;
      settled_.emplace_back(distance, j);
      relax_row(columns_[j].row, distance);
    }
    // With no path, all that was reached stays closed: no later path can pass through it either.
    if (best_.second == no_row) return;

    row_dual_[root] += best_.first;
    for (const auto& [distance, j] : settled_) {
      row_dual_[columns_[j].row] += best_.first - distance;
      columns_[j].dual -= best_.first - distance;
    }
    for (Row j = best_.second; j != no_row;) {
      const Row i = columns_[j].reached_from;
      columns_[j].row = i;
      j = std::exchange(column_of_[i], j);
    }
    for (const Row j : reached_) columns_[j].distance = infinity;
  }

  const WeightedGraph& graph_;
  Row size_;
  Buffer<float> cost_;
  Buffer<double> row_dual_;
  Buffer<Column> columns_;
  Buffer<Row> column_of_;
  Candidate best_;  ///< the nearest free column so far
  std::vector<Candidate> heap_;
  std::vector<Candidate> settled_;
  std::vector<Row> reached_;
};

}  // namespace

Assignment maximum_product_assignment(const WeightedGraph& graph) {
  return AssignmentSolver(graph).solve();
}

}  // namespace ildlm::core
