// The tuning constants of the multifrontal factorization. They move time, memory and rounding errors only.
#pragma once

#include "base/scalar.hpp"

namespace ildlm::core::frontal::policy {

// The analysis

/// A matrix with this share of its entries fills in completely, so it is one front and needs no order.
inline constexpr double full_share = 0.25;
/// A row is weak if its diagonal is below this share of its largest entry. It is then likely to be delayed.
inline constexpr double weak_diagonal = 0.02;
/// Weak rows are ordered together with a partner if they are this share of all. Fewer soon find one in the
/// parent front, which costs less than the thicker separators of a graph of pairs.
inline constexpr double weak_share_worth_pairing = 0.15;
/// Below this a diagonal is as good as absent, as in a constraint, and its row always gets a partner.
inline constexpr double absent_diagonal = 1e-5;
/// METIS takes as long for an entry of the graph as the factorization does for three times this many flops.
/// From here on it pays, since it saves about half of AMD's flops and a third of every solve.
inline constexpr double flops_worth_dissecting = 2e4;
/// On matrices that are cheap to factor at all, it saves no more than this factor.
inline constexpr double most_gain_of_dissection = 4;
/// A front may always hold this many explicit zeros: they cost less than the bookkeeping of another front.
inline constexpr Offset free_zeros = 64;
/// Beyond that, zeros may be this share of its factor, since every solve reads them.
inline constexpr double zero_share = 0.1;
/// A merger saves passing on the child's border, which is worth this many new zeros for each of its rows.
inline constexpr Offset zeros_per_border_row = 8;

// The pivots

/// The tests of a pivot compare entries of different rows, and this many sweeps make those comparable.
inline constexpr int scaling_sweeps = 3;
/// No entry of L exceeds the inverse of the threshold. Single precision has fewer digits to lose to growth.
template <class T>
inline constexpr double pivot_threshold = sizeof(Real<T>) == sizeof(float) ? 0.1 : 0.01;
/// Up to this threshold, a matrix whose rows are all candidates always has a pivot that passes.
inline constexpr double strictest_threshold = 1.0 / 3;
/// A 1x1 pivot that keeps L below this is taken without looking for a better one, which costs a column.
inline constexpr double harmless_growth = 2;
/// A front is crowded if its delayed rows outnumber the others by this many. Such rows would pass through
/// front after front, at a cost that grows with their square. If they still outnumber its border by as many
/// afterwards, they are decoupled from it.
inline constexpr Row crowding_rows = 16;
/// A crowded front therefore lowers its threshold to this, the usual one of direct solvers.
inline constexpr double crowded_threshold = 0.01;

// The blocking

/// Pivots are sought among this many new columns before the rest of the front is updated. The update runs at
/// full speed from about this depth, and the work within the window grows with it.
inline constexpr Row window_columns = 128;
/// The window is updated after this many pivots. Until then each candidate pays for them at BLAS-2 speed.
inline constexpr Row pending_pivots = 16;
/// The update takes this many pivots at a time, so that a strip of L D stays in the first-level cache.
inline constexpr Row update_depth = 256;
/// It takes rows of L in blocks of about this size, half of a small second-level cache.
inline constexpr Offset update_block_bytes = Offset{128} << 10;
/// A solve converts this many rows of a few columns at a time, which stay in the first-level cache.
inline constexpr Row staged_rows = 64;
/// The stack returns idle pages that would raise the peak, unless they are fewer than this and not worth it.
inline constexpr Offset idle_stack_bytes = Offset{4} << 20;

}  // namespace ildlm::core::frontal::policy
