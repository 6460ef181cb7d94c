#include "results/result_file.hpp"

#include <algorithm>

#include "results/mismatches.hpp"

namespace ildlm::results {
namespace {

using hdf5::attribute;
using hdf5::Id;

Id open_ours(const Path& path) {
  Id file;
  try {
    file = hdf5::open_file(path);
    if (attribute<std::string>(file, "format") != format_name) file = Id();
  } catch (const hdf5::Failure& failure) {
    if (failure.system_error() != 0) throw;
    file = Id();
  }
  if (file < 0) {
    throw std::runtime_error(path.string() +
                             " is not a result file of this program, or is damaged, and will not be "
                             "overwritten: choose another -o");
  }
  if (const auto version = attribute<std::int64_t>(file, "format_version"); version > newest_version) {
    throw std::runtime_error(path.string() + " has format version " + text_of(version) +
                             ", and this program knows only those up to " + text_of(newest_version) +
                             ": use a newer one");
  }
  return file;
}

Point read_point(hid_t group, const std::string& name, const Run& run, std::optional<double> usual_target) {
  Point point;
  point.name = name;
  point.rows = attribute<std::int64_t>(group, "rows");
  point.requested_samples = attribute<std::int64_t>(group, "requested_samples");
  if (!run.is_drawn) return point;
  point.size = attribute<std::int64_t>(group, "size");
  point.disorder = attribute<double>(group, "disorder");
  if (run.points_have_targets)
    point.target = usual_target && !hdf5::has_attribute(group, "target") ? *usual_target
                                                                         : attribute<double>(group, "target");
  point.sides = attribute<Integers>(group, "sides");
  if (hdf5::has_attribute(group, "orbitals")) {
    point.orbitals = attribute<std::int64_t>(group, "orbitals");
    point.spin_states = attribute<std::int64_t>(group, "spin_states");
  }
  point.box_sizes = attribute<Integers>(group, "box_sizes");
  point.box_ratios = attribute<Reals>(group, "box_ratios");
  return point;
}

void write_point(hid_t group, const Point& point, const Run& run) {
  hdf5::write_attribute(group, "rows", point.rows);
  hdf5::write_attribute(group, "requested_samples", point.requested_samples);
  if (!run.is_drawn) return;
  hdf5::write_attribute(group, "size", point.size);
  hdf5::write_attribute(group, "disorder", point.disorder);
  if (point.target) hdf5::write_attribute(group, "target", *point.target);
  hdf5::write_attribute(group, "sides", point.sides);
  if (point.orbitals > 1 || point.spin_states > 1) {
    hdf5::write_attribute(group, "orbitals", point.orbitals);
    hdf5::write_attribute(group, "spin_states", point.spin_states);
  }
  hdf5::write_attribute(group, "box_sizes", point.box_sizes);
  hdf5::write_attribute(group, "box_ratios", point.box_ratios);
}

std::int64_t least_version(const Catalog& catalog, const Run& run) {
  const auto is_unknown_before = [](const Setting& setting) {
    return setting.usual && !setting.is_left_out();
  };
  if (std::ranges::any_of(run.settings, is_unknown_before)) return version_with_any_model;
  const bool targets_vary = std::ranges::any_of(
      catalog.points, [&](const Point& point) { return point.target != catalog.usual_target; });
  return targets_vary ? version_with_targets : run.version();
}

}  // namespace

Catalog read_catalog(const Path& path, const Run& run) {
  const Id file = open_ours(path);
  require_same_settings(file, path, run);
  Catalog catalog{attribute<std::string>(file, "id"), {}, {}, {}};
  if (catalog.id.empty() || catalog.id.find_first_not_of("0123456789abcdef") != std::string::npos)
    throw hdf5::Failure("its id is not hexadecimal");

  const Id solver = hdf5::open(file, "solver");
  if (run.points_have_targets && hdf5::has_attribute(solver, "target"))
    catalog.usual_target = attribute<double>(solver, "target");
  const auto options = hdf5::read_texts(solver, "options");
  const auto versions = hdf5::read_texts(solver, "program_version");
  const Integers ranks = hdf5::read_integers(solver, "ranks");
  if (options.size() != ranks.size() || versions.size() != ranks.size())
    throw hdf5::Failure("the datasets of /solver differ in length");
  for (std::size_t i = 0; i < ranks.size(); ++i)
    catalog.setups.push_back({options[i], versions[i], ranks[i]});

  const Id points = hdf5::open(file, "points");
  for (const std::string& name : hdf5::members(points)) {
    if (!hdf5::is_stored_here(points, name)) continue;
    const Id group = hdf5::open(points, name);
    if (hdf5::has_attribute(group, "requested_samples"))
      catalog.points.push_back(read_point(group, name, run, catalog.usual_target));
  }
  return catalog;
}

void write_catalog(hid_t file, const Catalog& catalog, const Run& run, bool with_settings) {
  hdf5::write_attribute(file, "format", format_name);
  hdf5::write_attribute(file, "format_version", least_version(catalog, run));
  hdf5::write_attribute(file, "program_version", run.program_version);
  hdf5::write_attribute(file, "id", catalog.id);
  if (with_settings) {
    for (const Setting& setting : run.settings) {
      if (!setting.is_left_out())
        hdf5::write_attribute(hdf5::group(file, setting.group), setting.name, setting.value);
    }
  }

  std::vector<std::string> options;
  std::vector<std::string> versions;
  Integers ranks;
  for (const Setup& setup : catalog.setups) {
    options.push_back(setup.options);
    versions.push_back(setup.program_version);
    ranks.push_back(setup.ranks);
  }
  const Id solver = hdf5::group(file, "solver");
  hdf5::write_texts(solver, "options", options);
  hdf5::write_texts(solver, "program_version", versions);
  hdf5::write_list(solver, "ranks", hdf5::integer_type(), ranks.size(), ranks.data());

  const Id points = hdf5::group(file, "points");
  for (const Point& point : catalog.points) write_point(hdf5::group(points, point.name), point, run);
}

Integers read_pair_counts(hid_t group, const Run& run, const Point& point) {
  Integers counts(hdf5::length(group, "sample"), static_cast<std::int64_t>(run.pairs));
  if (!run.counts_vary) return counts;
  hdf5::Table::open(group, "pairs", hdf5::integer_type(), counts.size(), {})
      .read({0, counts.size()}, counts.data());
  for (const std::int64_t count : counts) {
    if (count < 0 || count > point.rows) throw hdf5::Failure("a sample has " + text_of(count) + " pairs");
  }
  return counts;
}

SampleTables::SampleTables(Access access, hid_t group, const Run& run, const Point& point,
                           const Integers& pair_counts, std::size_t method_width)
    : states_before_(1) {
  for (const std::int64_t count : pair_counts) states_before_.push_back(states_before_.back() + count);
  const auto add = [&](const char* name, Id type, const Rows& layout) {
    const std::size_t count = layout.are_states ? states_before_.back() : pair_counts.size();
    tables.push_back(access(group, name, std::move(type), count, layout.shape));
    has_state_rows_.push_back(layout.are_states);
  };
  add("method", hdf5::text_type(method_width), {});
  add("setup", hdf5::integer_type(), {});
  add("iterations", hdf5::integer_type(), {});
  for (const Column& column : columns_of(run, point)) add(column.name, hdf5::real_type(), column.rows);
  if (run.reals_per_amplitude == 0) return;
  add("vectors", run.reals_per_amplitude == 2 ? hdf5::complex_type() : hdf5::real_type(),
      vector_rows(run, point));
}

hdf5::Table::Range SampleTables::rows(std::size_t table, std::size_t first, std::size_t count) const {
  if (!has_state_rows_[table]) return {first, count};
  return {states_before_[first], states_before_[first + count] - states_before_[first]};
}

void read_samples(const Path& path, const Run& run, const Point& point, std::int64_t limit,
                  const std::function<void(const Sample&)>& visit) {
  const Id file = hdf5::open_file(path);
  const Id group = hdf5::open(file, "points/" + point.name);
  const Integers numbers = hdf5::read_integers(group, "sample");
  const std::size_t width = hdf5::text_width(group, "method");
  const Integers pair_counts = read_pair_counts(group, run, point);
  const SampleTables stored(hdf5::Table::open, group, run, point, pair_counts, width);
  const std::vector<Column> columns = columns_of(run, point);
  Sample sample;
  for (std::size_t row = 0; row < numbers.size() && numbers[row] < limit; ++row) {
    sample.number = numbers[row];
    sample.pairs = pair_counts[row];
    std::vector<char> method(width + 1);
    stored.tables[SampleTables::method].read({row}, method.data());
    sample.text = method.data();
    stored.tables[SampleTables::setup].read({row}, &sample.setup);
    stored.tables[SampleTables::iterations].read({row}, &sample.iterations);
    for (std::size_t i = SampleTables::first_column; const Column& column : columns) {
      Reals& values = sample.*column.numbers;
      values.resize(column.rows.elements(sample.pairs));
      stored.tables[i].read(stored.rows(i, row), values.data());
      ++i;
    }
    visit(sample);
  }
}

}  // namespace ildlm::results
