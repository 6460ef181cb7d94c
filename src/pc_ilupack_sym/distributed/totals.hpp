// Sums what the ranks report of each stage into one Summary.
#pragma once

#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

struct PartReport {
  bool has_part = false;
  std::int64_t free = 0;
  std::int64_t rows = 0;     ///< the free ones, and the held ones that they touch
  std::int64_t entries = 0;  ///< of one triangle of its piece
  std::int64_t bytes = 0;
  double seconds = 0;  ///< of the processor, for the levels alone
  // Totals sums these from the levels:
  std::int64_t eliminated = 0;
  std::int64_t by_fronts = 0;
  std::int64_t stored = 0;
  std::int64_t work = 0;
};

class Totals {
 public:
  /// The options are told the processor time of each stage.
  Totals(MPI_Comm comm, Summary& summary, const core::Options& options);

  /// Adds to the levels, the fill, the bytes and the distribution. Collective.
  void add_stage(PartReport report, const std::vector<core::LevelReport>& levels);

 private:
  MPI_Comm comm_;
  Summary& summary_;
  const core::Options& options_;
  std::vector<PartReport> by_rank_;  ///< sums over the stages
  double busy_before_;
};

}  // namespace ildlm::pc::distributed
