// The samples that are not in the result file yet, each in a file of its own. So any number of ranks can
// write while one of them merges the journal into the file, without any message between them.
#pragma once

#include <fstream>

#include "results/files.hpp"
#include "results/layout.hpp"

namespace ildlm::results {

// All that a rank needs to write records.
struct Journal {
  Path folder;
  std::string id;
  std::int64_t setup = 0;
};

class RecordWriter {
 public:
  RecordWriter(const Journal& journal, const Run& run, const Point& point, const Sample& sample);

  // For the vectors, if they are stored and the sample did not fail.
  void append(Bytes bytes);
  void commit();

 private:
  PendingFile file_;
  Checksum checksum_;
};

class RecordReader {
 public:
  // Reads up to the numbers. Throws if a newer program wrote the record.
  RecordReader(Path path, const Run& run);

  // Whether the record is whole and has the shape of this point's samples. Reads all of it.
  [[nodiscard]] bool is_intact(const Run& run, const Point& point) const;
  [[nodiscard]] bool belongs_to(const std::string& id, const Point& point) const;

  // Without the arrays.
  [[nodiscard]] const Sample& sample() const { return sample_; }

  // The next numbers: first those of the columns, then the vectors.
  Reals read(std::size_t count);

 private:
  Path path_;
  std::ifstream file_;
  Sample sample_;
  std::string owner_;  // empty if the header does not fit the file
  std::uint64_t number_bytes_ = 0;
  std::uint64_t vector_bytes_ = 0;
};

}  // namespace ildlm::results
