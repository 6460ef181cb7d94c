// How a factorization is spread over the ranks. Work counts the multiply-adds of 16 lanes in sparse levels.
#pragma once

#include <cstdint>
#include <vector>

namespace ildlm::strategy {

/// An amount that each rank has.
struct Spread {
  std::int64_t least = 0;
  std::int64_t most = 0;
  std::int64_t total = 0;
};

struct Work {
  std::int64_t total = 0;
  std::int64_t critical_path = 0;  ///< the sum over the stages of the busiest rank's

  Work& operator+=(const Work& more) {
    total += more.total;
    critical_path += more.critical_path;
    return *this;
  }
};

/// Parts that are factored side by side.
struct Stage {
  int parts = 0;
  int levels = 0;
  // Rows of all parts:
  std::int64_t released = 0;  ///< not held
  std::int64_t eliminated = 0;
  std::int64_t by_fronts = 0;
  std::int64_t remaining = 0;  ///< for later stages
  // The largest of any one part:
  std::int64_t most_rows = 0;
  std::int64_t most_entries = 0;  ///< of one triangle of its matrix
  std::int64_t most_stored = 0;
  std::int64_t most_work = 0;

  [[nodiscard]] bool is_by_fronts() const { return 2 * by_fronts > eliminated; }
};

struct Distribution {
  int ranks = 1;
  const char* method = "";  ///< of partitioning
  Spread rows;
  Spread fill;
  Spread work;
  std::vector<Stage> stages;
};

}  // namespace ildlm::strategy
