#include "results/merge.hpp"

#include <algorithm>

#include "results/journal.hpp"

namespace ildlm::results {
namespace {

void write_numbers_and_seeds(hid_t group, const Run& run, const Integers& numbers) {
  std::vector<std::uint64_t> seeds(numbers.begin(), numbers.end());
  for (std::uint64_t& seed : seeds) seed += run.first_seed;
  hdf5::write_list(group, "sample", hdf5::integer_type(), numbers.size(), numbers.data());
  hdf5::write_list(group, "seed", hdf5::unsigned_type(), seeds.size(), seeds.data());
}

void write_sample(const SampleTables& target, std::size_t row, const Run& run, const Point& point,
                  const Path& path, std::size_t method_width) {
  RecordReader record(path, run);
  const std::size_t pairs = record.sample().pairs;
  std::string method = record.sample().text;
  method.resize(method_width);
  target.tables[SampleTables::method].write({row}, method.data());
  target.tables[SampleTables::setup].write({row}, &record.sample().setup);
  target.tables[SampleTables::iterations].write({row}, &record.sample().iterations);
  std::size_t table = SampleTables::first_column;
  for (const Column& column : columns_of(run, point)) {
    target.tables[table].write(target.rows(table, row), record.read(column.rows.elements(pairs)).data());
    ++table;
  }
  if (run.reals_per_amplitude == 0) return;
  using Range = hdf5::Table::Range;
  const std::size_t first = target.rows(table, row).first;
  for (std::size_t k = 0; k < pairs; ++k) {
    target.tables[table].write(run.counts_vary ? Range{first + k} : Range{first, 1, k},
                               record.read(point.rows * run.reals_per_amplitude).data());
  }
}

// Returns the numbers of all finished samples.
Integers merge_finished(hid_t source, hid_t target, const Run& run, const Point& point,
                        const JournalEntries& entries) {
  const Integers old = source < 0 ? Integers() : hdf5::read_integers(source, "sample");
  if (!std::is_sorted(old.begin(), old.end())) throw hdf5::Failure("its samples are out of order");
  std::size_t width = source < 0 ? 1 : hdf5::text_width(source, "method");
  Integers added;
  for (const auto& [number, entry] : entries) {
    if (entry.failed || std::binary_search(old.begin(), old.end(), number)) continue;
    added.push_back(number);
    width = std::max(width, entry.text.size());
  }
  Integers all(old.size() + added.size());
  std::merge(old.begin(), old.end(), added.begin(), added.end(), all.begin());
  write_numbers_and_seeds(target, run, all);

  const Integers old_counts = source < 0 ? Integers() : read_pair_counts(source, run, point);
  Integers counts;
  for (std::size_t i = 0; const std::int64_t number : all) {
    const bool is_old = i < old.size() && old[i] == number;
    counts.push_back(is_old ? old_counts[i++] : static_cast<std::int64_t>(entries.at(number).pairs));
  }
  if (run.counts_vary) hdf5::write_list(target, "pairs", hdf5::integer_type(), counts.size(), counts.data());

  SampleTables to(hdf5::Table::create, target, run, point, counts, width);
  std::optional<SampleTables> from;
  if (source >= 0) from.emplace(hdf5::Table::open, source, run, point, old_counts, width);
  std::size_t copied = 0;
  std::size_t inserted = 0;
  const auto copy_up_to = [&](std::size_t end) {
    for (std::size_t i = 0; from && end > copied && i < to.tables.size(); ++i) {
      const hdf5::Table::Range rows = from->rows(i, copied, end - copied);
      to.tables[i].copy_rows(from->tables[i], rows.first, to.rows(i, copied + inserted).first, rows.count);
    }
    copied = end;
  };
  for (const std::int64_t number : added) {
    copy_up_to(std::lower_bound(old.begin(), old.end(), number) - old.begin());
    write_sample(to, copied + inserted++, run, point, entries.at(number).path, width);
  }
  copy_up_to(old.size());
  for (hdf5::Table& table : to.tables) table.close();
  return all;
}

JournalEntries read_failures(hid_t group) {
  const Integers numbers = hdf5::read_integers(group, "sample");
  const Integers setups = hdf5::read_integers(group, "setup");
  const std::vector<std::string> messages = hdf5::read_texts(group, "message");
  if (setups.size() != numbers.size() || messages.size() != numbers.size())
    throw hdf5::Failure("the datasets of its failed samples differ in length");
  JournalEntries failures;
  for (std::size_t i = 0; i < numbers.size(); ++i) failures[numbers[i]] = {{}, true, setups[i], messages[i]};
  return failures;
}

void write_failures(hid_t group, const Run& run, const JournalEntries& failures) {
  Integers numbers;
  Integers setups;
  std::vector<std::string> messages;
  for (const auto& [number, failure] : failures) {
    numbers.push_back(number);
    setups.push_back(failure.setup);
    messages.push_back(failure.text);
  }
  write_numbers_and_seeds(group, run, numbers);
  hdf5::write_list(group, "setup", hdf5::integer_type(), setups.size(), setups.data());
  hdf5::write_texts(group, "message", messages);
}

}  // namespace

void merge_point(hid_t source, hid_t target, const Run& run, const Point& point,
                 const JournalEntries& entries) {
  const Integers finished = merge_finished(source, target, run, point, entries);
  JournalEntries failures = source < 0 ? JournalEntries() : read_failures(hdf5::open(source, "failed"));
  for (const auto& [number, entry] : entries) {
    if (entry.failed) failures[number] = entry;
  }
  std::erase_if(failures, [&](const auto& failure) {
    return std::binary_search(finished.begin(), finished.end(), failure.first);
  });
  write_failures(hdf5::group(target, "failed"), run, failures);
}

}  // namespace ildlm::results
