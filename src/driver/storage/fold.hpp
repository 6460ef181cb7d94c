#pragma once

#include <map>

#include "driver/storage/result_file.hpp"

namespace ildlm::storage {

// A sound record of the journal.
struct Entry {
  std::string path;  // lighter than a Path, and there may be thousands
  bool failed = false;
  std::int64_t setup = 0;
  std::string text;
};
using Entries = std::map<std::int64_t, Entry>;  // by sample

// Writes a point's datasets into `target`: the samples of `source`, its group in the old file or else
// negative, merged with those of the journal. A finished sample is never replaced.
void fold_point(hid_t source, hid_t target, const Run& run, const Point& point, const Entries& entries);

}  // namespace ildlm::storage
