#include "pc_ilupack_sym/distributed/totals.hpp"

#include <map>

#include "pc_ilupack_sym/distributed/communication.hpp"

namespace ildlm::pc::distributed {
namespace {

struct NumberedLevel {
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

/// The levels of the parts are summed by their number, and their fronts as one more. Returns how many that
/// makes.
int add_levels(const std::vector<NumberedLevel>& levels, Summary& summary) {
  std::map<std::pair<bool, int>, core::LevelReport> sums;
  for (const auto& [number, report] : levels) {
    const auto [sum, is_new] = sums.try_emplace({report.frontal, report.frontal ? 0 : number}, report);
    if (!is_new) add(sum->second, report);
  }
  for (const auto& [place, sum] : sums) summary.levels.push_back(sum);
  return static_cast<int>(sums.size());
}

Spread spread_of(const std::vector<PartReport>& reports, std::int64_t PartReport::*amount) {
  Spread spread{.least = reports.front().*amount};
  for (const PartReport& report : reports) {
    spread.least = std::min(spread.least, report.*amount);
    spread.most = std::max(spread.most, report.*amount);
    spread.total += report.*amount;
  }
  return spread;
}

}  // namespace

Totals::Totals(MPI_Comm comm, Summary& summary, const core::Options& options)
    : comm_(comm),
      summary_(summary),
      options_(options),
      by_rank_(size_of(comm)),
      busy_before_(busy_seconds()) {
  summary.distribution.ranks = size_of(comm);
}

void Totals::add_stage(PartReport report, const std::vector<core::LevelReport>& levels) {
  double other_seconds = busy_seconds() - busy_before_ - report.seconds;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &other_seconds, 1, MPI_DOUBLE, MPI_MAX, comm_));
  std::vector<NumberedLevel> numbered;
  for (core::LevelReport level : levels) {
    report.eliminated += level.eliminated;
    report.by_fronts += level.frontal ? level.eliminated : 0;
    report.stored += level.stored;
    report.work += level.updates;
    level.rows -= static_cast<core::Row>(report.rows - report.free);
    numbered.push_back({static_cast<int>(numbered.size()), level});
  }
  const std::vector<PartReport> parts = gather(comm_, std::vector{report});
  const auto over_parts = [&parts](auto amount) { return spread_of(parts, amount); };
  Distribution& distribution = summary_.distribution;
  const std::int64_t rows =
      distribution.stages.empty() ? summary_.rows : distribution.stages.back().remaining;
  const std::int64_t eliminated = over_parts(&PartReport::eliminated).total;
  options_.tell("Stage ", distribution.stages.size(), ": the busiest rank took ",
                std::ranges::max(parts, {}, &PartReport::seconds).seconds,
                " processor seconds for its levels, and ", other_seconds, " for the rest");
  distribution.stages.push_back(
      {.parts = static_cast<int>(std::ranges::count(parts, true, &PartReport::has_part)),
       .levels = add_levels(gather(comm_, numbered), summary_),
       .released = over_parts(&PartReport::free).total,
       .eliminated = eliminated,
       .by_fronts = over_parts(&PartReport::by_fronts).total,
       .remaining = rows - eliminated,
       .most_rows = over_parts(&PartReport::rows).most,
       .most_entries = over_parts(&PartReport::entries).most,
       .most_stored = over_parts(&PartReport::stored).most,
       .most_work = over_parts(&PartReport::work).most});

  for (std::size_t rank = 0; rank < parts.size(); ++rank) {
    for (const auto amount : {&PartReport::eliminated, &PartReport::stored, &PartReport::work})
      by_rank_[rank].*amount += parts[rank].*amount;
  }
  distribution.rows = spread_of(by_rank_, &PartReport::eliminated);
  distribution.fill = spread_of(by_rank_, &PartReport::stored);
  distribution.work = spread_of(by_rank_, &PartReport::work);
  summary_.factor_entries = distribution.fill.total;
  summary_.bytes += over_parts(&PartReport::bytes).total;
  busy_before_ = busy_seconds();
}

}  // namespace ildlm::pc::distributed
