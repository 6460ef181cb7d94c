#include "driver/ensemble/summary.hpp"

#include <algorithm>
#include <iomanip>

namespace ildlm::driver {
namespace {

using observables::Estimate;
using Exponent = Estimate (PointStatistics::*)(std::size_t) const;

// With as many decimals as show the error to two digits.
std::string cell(Estimate estimate) {
  if (!std::isfinite(estimate.value)) return "-";
  if (!std::isfinite(estimate.error)) return concat(std::setprecision(4), estimate.value);
  const int decimals = std::clamp(1 - static_cast<int>(std::floor(std::log10(estimate.error + 1e-99))), 0, 7);
  return concat(std::fixed, std::setprecision(decimals), estimate.value, " +- ", estimate.error);
}

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths(rows[0].size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text.append(widths[i] + 2 - row[i].size(), ' ').append(row[i]);
    text += '\n';
  }
  return text;
}

std::string shortfall(const Summary& summary) {
  if (!summary.interruption.empty()) return summary.interruption;
  std::size_t failed = 0;
  for (const PointStatistics& point : summary.statistics) failed += point.failed_seeds().size();
  return concat(failed, " of ", summary.plan.own_samples() * std::ssize(summary.points),
                " samples failed and are left out, which may bias the averages");
}

std::string selection_text(const Plan& plan, const Request& request) {
  if (request.interval) return "interval " + interval_text(*request.interval);
  const std::string target = concat(request.target_is_density ? "energy density " : "target ",
                                    plan.targets.empty() ? concat(request.target) : "E");
  return concat(request.pairs, request.pairs == 1 ? " pair, " : " pairs, ",
                plan.selection == "nearest" ? target : plan.selection);
}

std::string seeds_text(const Plan& plan, const results::Run& run) {
  return concat("seeds ", run.first_seed + plan.shard.first, " to ",
                run.first_seed + plan.shard.sample_at(plan.own_samples() - 1),
                plan.shard.stride > 1 ? concat(" in steps of ", plan.shard.stride) : "");
}

std::string box_ratio_note(const Summary& summary) {
  const auto ratio_at = [&](std::size_t i) {
    return summary.points[i].box_ratios[summary.statistics[i].box()];
  };
  for (std::size_t i = 1; i < summary.points.size() && summary.points[i].has_geometry(); ++i) {
    if (observables::is_same_ratio(ratio_at(i), ratio_at(0))) continue;
    return "These sizes share no box ratio lambda, so do not compare their alpha(0) and tau(2).\n"
           "Sizes with a common divisor do share one.\n";
  }
  return "";
}

JsonObject estimate_json(Estimate estimate) {
  return JsonObject().add("mean", estimate.value).add("error", estimate.error);
}

JsonObject point_json(const Plan& plan, const Request& request, const results::Point& point,
                      const PointStatistics& statistics) {
  std::vector<std::uint64_t> failed = statistics.failed_seeds();
  std::sort(failed.begin(), failed.end());
  JsonObject json;
  json.add("size", point.size).add("disorder", point.disorder).add("sides", point.sides);
  if (point.target) json.add(request.target_is_density ? "energy_density" : "target", *point.target);
  json.add("samples", statistics.finished()).add("failed_seeds", failed);
  json.add("pairs", estimate_json(statistics.pairs()));
  json.add("participation_ratio", estimate_json(statistics.participation_ratio()));
  json.add("gap_ratio", estimate_json(statistics.gap_ratio()));
  if (point.up_spins) {
    json.add("participation_entropy", estimate_json(statistics.participation_entropy()));
    json.add("entanglement_entropy", estimate_json(statistics.entanglement_entropy()));
  }
  json.add("box_size", point.box_sizes[statistics.box()])
      .add("box_ratio", point.box_ratios[statistics.box()]);
  const auto add_for_each_q = [&](const char* key, Exponent exponent) {
    results::Reals means;
    results::Reals errors;
    for (std::size_t i = 0; i < plan.exponents.size(); ++i) {
      const Estimate estimate = (statistics.*exponent)(i);
      means.push_back(estimate.value);
      errors.push_back(estimate.error);
    }
    json.add(key, JsonObject().add("mean", means).add("error", errors));
  };
  add_for_each_q("tau", &PointStatistics::tau);
  add_for_each_q("alpha", &PointStatistics::alpha);
  add_for_each_q("f", &PointStatistics::f);
  return json;
}

}  // namespace

bool Summary::is_complete() const {
  return std::all_of(statistics.begin(), statistics.end(),
                     [&](const PointStatistics& point) { return point.finished() == plan.own_samples(); });
}

std::string Summary::table(const Usage& usage) const {
  std::vector<std::vector<std::string>> rows{{drawn.size_symbol(), "W", "E", "samples", "failed", "pairs",
                                              "participation ratio", "gap ratio", "box", "lambda", "alpha(0)",
                                              "tau(2)", "participation entropy", "entanglement"}};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const PointStatistics& point = statistics[i];
    const auto at = [&](double q, Exponent exponent) {
      const auto found = std::find(plan.exponents.begin(), plan.exponents.end(), q);
      return found == plan.exponents.end() ? "-" : cell((point.*exponent)(found - plan.exponents.begin()));
    };
    rows.push_back({exact_text(points[i].size), exact_text(points[i].disorder),
                    exact_text(points[i].target.value_or(0)), exact_text(point.finished()),
                    exact_text(point.failed_seeds().size()), cell(point.pairs()),
                    cell(point.participation_ratio()), cell(point.gap_ratio()),
                    exact_text(points[i].box_sizes[point.box()]),
                    concat(std::setprecision(3), points[i].box_ratios[point.box()]),
                    at(0, &PointStatistics::alpha), at(2, &PointStatistics::tau),
                    cell(point.participation_entropy()), cell(point.entanglement_entropy())});
  }
  const auto drop_columns = [&](std::initializer_list<const char*> headings) {
    for (const char* heading : headings) {
      const auto column = std::ranges::find(rows[0], heading) - rows[0].begin();
      for (auto& row : rows) row.erase(row.begin() + column);
    }
  };
  if (!request.interval) drop_columns({"pairs"});
  if (plan.targets.empty()) drop_columns({"E"});
  if (!drawn.point().has_geometry()) drop_columns({"box", "lambda"});
  run.has_entropies ? drop_columns({"participation ratio", "alpha(0)", "tau(2)"})
                    : drop_columns({"participation entropy", "entanglement"});

  std::ostringstream text;
  text << one_line(concat(drawn.heading(false), ", ", seeds_text(plan, run), drawn.title())) << ": "
       << selection_text(plan, request) << "\n\n"
       << aligned(rows) << "\n"
       << box_ratio_note(*this);
  if (!is_complete()) {
    text << "INCOMPLETE: " << shortfall(*this) << ".\n"
         << (plan.result_file.empty() ? "" : "The same command computes what is missing.\n");
  }
  if (interruption.empty()) text << usage.line("");
  return text.str();
}

JsonObject Summary::json(const Usage& usage) const {
  JsonObject model;
  for (const results::Setting& setting : run.settings) {
    if (setting.group == "model" && !setting.is_left_out())
      std::visit([&](const auto& value) { model.add(setting.name, value); }, setting.value);
  }
  std::vector<JsonObject> by_point;
  by_point.reserve(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    by_point.push_back(point_json(plan, request, points[i], statistics[i]));

  const bool has_any = std::any_of(statistics.begin(), statistics.end(),
                                   [](const PointStatistics& point) { return point.finished() > 0; });
  JsonObject json;
  json.add("converged", is_complete()).add("partial", has_any && !is_complete());
  if (!is_complete()) json.add("error", shortfall(*this));
  json.add("samples", plan.samples).add("q", plan.exponents).add("points", by_point).add("model", model);
  if (const auto& interval = request.interval) {
    json.add("interval", std::array{interval->low, interval->high});
  } else {
    json.add("requested", request.pairs);
    if (plan.targets.size() <= 1)
      json.add(request.target_is_density ? "energy_density" : "target", request.target);
  }
  json.add("tolerance", request.tolerance);
  json.add("seconds", JsonObject().add("total", usage.seconds));
  json.add("peak_rss_mb", usage.peak_megabytes).add("ranks", usage.ranks).add("version", ILDLM_VERSION);
  return json;
}

}  // namespace ildlm::driver
