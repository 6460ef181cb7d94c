// Sums what the ranks' nodes report into one Summary.
#pragma once

#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

struct NodeReport {
  int stage = 0;  ///< 0 for a leaf; inner nodes count up toward the root
  std::int64_t rows = 0;
  std::int64_t held = 0;
  std::int64_t released = 0;   ///< rows that no lower node could eliminate
  std::int64_t entries = 0;    ///< of one triangle of its front
  std::int64_t passed_up = 0;  ///< rows
  std::int64_t bytes = 0;
};

struct ReportedNode {
  NodeReport report;
  std::vector<core::LevelReport> levels;
};

/// Fills in the levels, the fill, the bytes and the distribution, from this rank's nodes. Collective.
void add_totals(MPI_Comm comm, const std::vector<ReportedNode>& nodes, Summary& summary);

}  // namespace ildlm::pc::distributed
