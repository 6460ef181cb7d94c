#pragma once

#include <cstdint>
#include <vector>

namespace ildlm::driver {

// An ensemble's progress on standard error: one changing line on a terminal, ever rarer lines in a log.
class SampleProgress {
 public:
  struct Work {
    double rows;
    std::int64_t pending;
  };

  // For each point; `groups` compute side by side.
  SampleProgress(const std::vector<Work>& work, std::int64_t samples, int groups);

  void count(std::size_t point, double seconds, bool failed);
  void wipe() const;

 private:
  struct Tally {
    Work work;
    std::int64_t done = 0;
    double seconds = 0;
  };

  [[nodiscard]] double seconds_left() const;

  std::vector<Tally> tallies_;
  std::int64_t total_;
  std::int64_t done_;
  std::int64_t failed_ = 0;
  int groups_;
  bool is_terminal_;
  double start_;
  double next_line_;
};

}  // namespace ildlm::driver
