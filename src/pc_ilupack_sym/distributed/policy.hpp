// The tuning of the factorization on several ranks.
#pragma once

#include <algorithm>
#include <cstdint>

namespace ildlm::pc::distributed::policy {

// The first stage

/// The user's layout stays if it is within this factor of the best in both balance and cut, since vectors
/// then need not move.
inline constexpr double tolerated_excess = 1.2;
/// With no more than this share of the edges cut, there is too little to gain to run a partitioner.
inline constexpr double negligible_cut = 0.02;

// Separators

/// A round settles the outermost layer of rows on both sides of a cut, and costs six neighbour exchanges. The
/// last one holds an end of every edge that is still open.
inline constexpr int separator_rounds = 8;

// How many parts a later stage has

/// A stage moves all that is left of the matrix. With a quarter of the rows free, that takes about as long as
/// their elimination, so with fewer it is better to halve the parts.
inline constexpr double least_free_share = 0.25;
/// They are also halved after a stage that eliminated less than this share of the rows, which ends the stages
/// however few pivots are safe.
inline constexpr double least_progress = 0.06;
/// A smaller part is factored in less time than the messages of a stage take.
inline constexpr std::int64_t least_rows_a_part = 500;

// Cells

/// About three cells across a part let its cuts move by a third of its side.
inline constexpr int cells_a_rank = 32;
/// With fewer, METIS cannot balance the parts, or the cells.
inline constexpr int least_cells_a_part = 8;
inline constexpr int least_rows_a_cell = 8;
/// As many as a cubic lattice has, which is enough to make the cells compact.
inline constexpr int strong_entries_a_row = 6;
/// Every rank waits while one partitions the cells, at about 12 µs a cell. Few are worth several trials.
constexpr int partition_trials(int cells) {
  return std::clamp(8192 / std::max(cells, 1), 1, 4);
}
/// Thousandths by which a half may outweigh its share, if that lets the cut avoid an old separator.
inline constexpr int tolerated_imbalance = 30;

// Hard matrices

/// MUMPS computes in double precision and analyses on one rank, so it needs many ranks and large fronts to
/// win. The last fronts of our own stages are about half of all the flops, whatever the number of ranks.
inline constexpr int least_ranks_for_mumps = 16;
inline constexpr int least_front_for_mumps = 3000;

}  // namespace ildlm::pc::distributed::policy
