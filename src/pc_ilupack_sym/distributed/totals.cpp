#include "pc_ilupack_sym/distributed/totals.hpp"

#include <map>

#include "pc_ilupack_sym/distributed/communication.hpp"

namespace ildlm::pc::distributed {
namespace {

struct NodeTotal {
  NodeReport report;
  int rank = 0;
  std::int64_t stored = 0;
  std::int64_t work = 0;
};

struct PlacedLevel {
  int stage;
  int number;
  core::LevelReport report;  ///< its rows are those that were not held
};

void add_rows(core::Row& sum, core::Row term) {
  sum += std::min(term, std::numeric_limits<core::Row>::max() - sum);
}

void add(core::LevelReport& sum, const core::LevelReport& term) {
  add_rows(sum.rows, term.rows);
  add_rows(sum.eliminated, term.eliminated);
  add_rows(sum.pairs, term.pairs);
  add_rows(sum.perturbed, term.perturbed);
  sum.negative += term.negative;
  sum.entries += term.entries;
  sum.stored += term.stored;
  sum.updates += term.updates;
  sum.frontal_flops += term.frontal_flops;
  sum.dense = sum.dense && term.dense;
  sum.inverse_bound = std::max(sum.inverse_bound, term.inverse_bound);
  if (term.matching == core::Matching::exact) sum.matching = term.matching;
}

/// The levels of nodes that work side by side are summed by their number.
void add_levels(const std::vector<PlacedLevel>& levels, Summary& summary) {
  std::map<std::tuple<int, bool, int>, core::LevelReport> sums;
  for (const auto& [stage, number, report] : levels) {
    const auto [sum, is_new] = sums.try_emplace({stage, report.frontal, report.frontal ? 0 : number}, report);
    if (!is_new) add(sum->second, report);
  }
  for (const auto& [place, sum] : sums) {
    summary.levels.push_back(sum);
    ++summary.distribution.stages[std::get<0>(place)].levels;
  }
}

Spread spread_of(const std::vector<std::int64_t>& amounts) {
  const auto [least, most] = std::ranges::minmax(amounts);
  return {least, most, std::reduce(amounts.begin(), amounts.end())};
}

void add_nodes(const std::vector<NodeTotal>& nodes, Summary& summary) {
  Distribution& distribution = summary.distribution;
  std::vector<std::int64_t> rows(distribution.ranks);
  std::vector<std::int64_t> fill(distribution.ranks);
  std::vector<std::int64_t> work(distribution.ranks);
  for (const NodeTotal& node : nodes) {
    const NodeReport& report = node.report;
    rows[node.rank] += report.released;
    fill[node.rank] += node.stored;
    work[node.rank] += node.work;
    summary.bytes += report.bytes;
    distribution.stages.resize(std::max<std::size_t>(distribution.stages.size(), report.stage + 1));
    Stage& stage = distribution.stages[report.stage];
    ++stage.nodes;
    stage.released += report.released;
    stage.most_rows = std::max(stage.most_rows, report.rows);
    stage.most_entries = std::max(stage.most_entries, report.entries);
    stage.most_stored = std::max(stage.most_stored, node.stored);
    stage.most_work = std::max(stage.most_work, node.work);
    stage.most_passed_up = std::max(stage.most_passed_up, report.passed_up);
  }
  distribution.rows = spread_of(rows);
  distribution.fill = spread_of(fill);
  distribution.work = spread_of(work);
  summary.factor_entries = distribution.fill.total;
}

}  // namespace

void add_totals(MPI_Comm comm, const std::vector<ReportedNode>& nodes, Summary& summary) {
  std::vector<NodeTotal> totals;
  std::vector<PlacedLevel> levels;
  for (const ReportedNode& node : nodes) {
    NodeTotal total{node.report, rank_in(comm)};
    int number = 0;
    for (core::LevelReport level : node.levels) {
      total.stored += level.stored;
      total.work += level.updates;
      level.rows -= static_cast<core::Row>(node.report.held);
      levels.push_back({node.report.stage, number++, level});
    }
    totals.push_back(total);
  }
  summary.distribution.ranks = size_of(comm);
  add_nodes(gather_all(comm, totals), summary);
  add_levels(gather_all(comm, levels), summary);
}

}  // namespace ildlm::pc::distributed
