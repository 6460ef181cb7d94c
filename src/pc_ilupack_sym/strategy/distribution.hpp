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

/// Nodes of the tree that work side by side.
struct Stage {
  int nodes = 0;
  int levels = 0;
  std::int64_t released = 0;  ///< the rows that may first be eliminated here
  // The largest of any one node:
  std::int64_t most_rows = 0;
  std::int64_t most_entries = 0;  ///< of one triangle of its matrix
  std::int64_t most_stored = 0;
  std::int64_t most_work = 0;
  std::int64_t most_passed_up = 0;  ///< rows
};

struct Distribution {
  int ranks = 1;
  const char* method = "";  ///< of partitioning
  Spread rows;
  Spread fill;
  Spread work;
  std::vector<Stage> stages;  ///< from the leaves to the root
};

}  // namespace ildlm::strategy
