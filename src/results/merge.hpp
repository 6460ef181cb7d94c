#pragma once

#include <map>

#include "results/result_file.hpp"

namespace ildlm::results {

// An intact record of the journal.
struct JournalEntry {
  std::string path;  // lighter than a Path, and there may be thousands
  bool failed = false;
  std::int64_t setup = 0;
  std::string text;
  std::size_t pairs = 0;
};
using JournalEntries = std::map<std::int64_t, JournalEntry>;  // by sample

// Writes a point's datasets into `target`: the samples of `source`, its group in the old file or else
// negative, merged with those of the journal. A finished sample is never replaced.
void merge_point(hid_t source, hid_t target, const Run& run, const Point& point,
                 const JournalEntries& entries);

}  // namespace ildlm::results
