// The tuning of the preconditioner, as functions of plain numbers. Every rule that sets or changes the drop
// tolerance δ is here. The multifrontal factorization has its own constants, in frontal/policy.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "options.hpp"

namespace ildlm::core::policy {

// The first drop tolerance and bound

/// Single precision cannot honour a smaller δ.
inline constexpr double tightest_in_single = 4e-6;
/// Nor can double precision.
inline constexpr double tightest_in_double = 1e-13;
/// A stalled solver gets a δ this many times smaller. Less would seldom repay a new factorization.
inline constexpr double tightening = 8;

/// κ. With the 2-norm a small bound gives more levels, but much sparser ones. The paper takes 5. Where only
/// the entries of L are watched, 100 is the usual bound of direct solvers.
constexpr double default_inverse_bound(Estimator estimator) {
  if (estimator == Estimator::none) return 100;
  return estimator == Estimator::infinity_norm ? 5 : 1.5;
}

/// Dropped entries of size δ move an extended state by δ/√n, and its neighbours are 1/n away, so δ ∝ 1/√n.
/// The paper takes 1/√n itself. A small matrix is factored quickly at any δ, and gets at most 1e-3.
inline double default_drop_tolerance(Estimator estimator, double rows) {
  const double inverse_root = 1 / std::sqrt(std::max(rows, 1.0));
  return estimator == Estimator::infinity_norm ? inverse_root : std::min(0.25 * inverse_root, 1e-3);
}

/// More blocks of eigenpairs repay a more accurate factor. Beyond 2.5 million rows the eigenvalues also close
/// in faster than the default δ falls, and the search crawls once K mixes up more of them than a block holds.
/// Neither reason is worth the memory of double precision.
inline double drop_tolerance_for_eigenpairs(double tolerance, double rows, int blocks) {
  const double ratio = std::min(std::max<double>(blocks, std::cbrt(rows / 2.5e6)), tightening);
  return std::max(tolerance / ratio, std::min(tolerance, tightest_in_single));
}

constexpr bool needs_double(double drop_tolerance) {
  return drop_tolerance < tightest_in_single;
}

// The survey of where the wanted eigenvectors live

/// A smaller matrix has too few length scales for weights to save what the survey costs.
inline constexpr std::int64_t least_rows_to_survey = 500000;
/// This share of the first level's rows is factored as a trial, which costs a few percent of the whole.
inline constexpr double early_rows = 1.0 / 16;
/// At so many updates for each early row, a rough factorization costs about as much as the weights then save,
/// and the peak of the memory falls by a fifth. Where fewer of those rows have safe pivots the states are
/// extended, and weights save nothing.
constexpr bool is_worth_a_survey(double updates_a_row, double progress) {
  return updates_a_row > 70 && progress > 0.81;
}
/// In many dimensions the work grows like 1/δ or faster, so a rough factorization costs a tenth of the plain
/// one. With more than ten neighbours a row, as from 20 spins on, the weights repay that.
inline constexpr std::int64_t least_rows_to_survey_in_many_dimensions = 100000;
constexpr bool is_worth_a_survey_in_many_dimensions(double neighbours_a_row) {
  return neighbours_a_row > 10;
}
/// At this multiple of δ a factor mixes a few hundred levels. A rougher one is hardly cheaper, and its
/// blurred density costs many steps.
inline constexpr double rough_tolerance = 12;
/// With fewer blocks of eight random vectors their own scatter costs steps. They cover one block of pairs.
inline constexpr int survey_blocks = 4;

/// With u the density of the states near the target, of mean 1, a tolerance t on each row costs t^(−3/4) and
/// leaves errors of variance u² t^(3/2). So t ∝ u^(−0.9) is best, or a little less for an uncertain u. The
/// floor keeps t within that of the rough factor, which found no state there, and the cap within what single
/// precision can do.
inline double accuracy_for_density(double u) {
  return std::min(std::pow(u + 0.15, 0.8), 30.0);
}
/// Weights lower that variance by a factor `gain`, which pays for a looser δ. What lies beyond this cap is
/// kept, since the levels of a large matrix close in faster than δ falls.
inline double loosening_for_gain(double gain) {
  return std::min(std::pow(gain, 2.0 / 3), 2.5);
}

// Factoring again

/// A factorization that exceeds the memory budget is tried again with this δ, which about halves the fill.
constexpr double drop_tolerance_to_save_memory(double tolerance) {
  return 4 * tolerance;
}
/// Beyond this δ the factor is of no use.
inline constexpr double loosest_tolerance = 0.1;

constexpr bool can_tighten(double tolerance, bool may_use_double) {
  return tolerance >= (may_use_double ? tightest_in_double : tightest_in_single);
}

/// A factor that acts like A − offset · I is made again with a shift. That undoes only the mean of the error,
/// and what scatters about the mean needs a δ this many times smaller.
inline constexpr double recentring_tightening = 3;

struct Accuracy {
  double drop_tolerance;
  double shift;  ///< that cancels the offset
};
/// The offset falls a little more slowly than δ, since smaller entries are more numerous.
inline Accuracy tightened(Accuracy accuracy, double ratio) {
  return {accuracy.drop_tolerance / ratio, accuracy.shift / std::pow(ratio, 0.85)};
}

/// A large null space gives pivots that are mere noise, and they magnify whatever was dropped or rounded. A
/// shift of the scaled diagonal as large as those errors puts a floor under the pivots. In double precision
/// √ε balances the shift's own error against the rounding errors that K⁻¹ magnifies.
constexpr double regularization(double dropped, bool in_double) {
  return std::max(dropped, in_double ? 1.5e-8 : tightest_in_single);
}

/// Rounding errors in a pivot come to several ε, so a K⁻¹ that magnifies less than their inverse is sound.
inline constexpr double epsilons_in_a_pivot = 10;
/// Those of a whole solve come to thousands.
inline constexpr double epsilons_in_a_solve = 1e4;
/// A K that gains a digit a step on every vector stalls no solver, so it is not made again.
inline constexpr double harmless_error = 0.1;
/// Enough steps of the power method for one error near 1 to emerge from 10¹⁰ harmless ones.
inline constexpr int power_steps = 6;

// One incomplete level

/// An entry of the Schur complement is dropped once and a single product many times, so both must be smaller
/// than δ. The paper divides δ by κ, and skips no product.
constexpr Tolerances tolerances(Estimator estimator, double drop_tolerance, double inverse_bound) {
  if (estimator != Estimator::infinity_norm) return {drop_tolerance, drop_tolerance / 2, drop_tolerance / 5};
  return {drop_tolerance / inverse_bound, drop_tolerance / inverse_bound, 0};
}

/// Ruiz's scaling brings every row within a few percent of 1 in this many sweeps.
inline constexpr int scaling_sweeps = 3;
/// Entries of the scaled matrix below this would make poor 2x2 pivots, and take no part in greedy pairing.
inline constexpr float weak_entry = 0.05F;
/// Greedy pairing will do unless it leaves this share of the rows with neither a diagonal nor a partner.
inline constexpr double most_stranded = 0.02;
/// The duals of a nearly singular matrix's matching are unbounded; the range of single precision is not.
inline constexpr double widest_log_scale = 14;

/// Leaving weak entries out of the graph that is ordered pays only where they will soon be dropped.
constexpr float weak_for_ordering(double drop_tolerance) {
  return std::min(weak_entry, static_cast<float>(1000 * drop_tolerance));
}
/// Entries this many times stronger are ordered alone if there are so many a row, and hold the graph
/// together.
inline constexpr float strong_over_weak = 3;
inline constexpr Offset least_strong_entries_a_row = 5;
/// If so few entries are weak, the graph without them is as good as the pattern.
constexpr bool lacks_almost_nothing(Offset kept, Offset all, Offset rows) {
  return kept >= all - rows / 20;
}
/// With few holes, the pattern itself is faster to order and serves the next matrix too.
constexpr bool has_few_holes(Offset kept, Offset all) {
  return kept >= all - all / 5;
}
/// With few pairs, ordering the rows singly fills in as little, and depends on the pattern alone.
constexpr bool has_few_pairs(Offset single_rows, Offset rows) {
  return single_rows > rows - rows / 4;
}
/// The samples of an ensemble share their pattern, so the first level's order is kept for the next matrix.
/// That costs 4 bytes a row, and a matrix of more rows than this is seldom one of many.
inline constexpr Offset most_remembered_rows = Offset{1} << 21;

/// From distance 2 to 3 the shells around a row grow about 2.2 times in any lattice of three dimensions, and
/// 2.75 times in four.
constexpr bool has_many_dimensions(double growth_of_shells) {
  return growth_of_shells > 2.5;
}
/// Half octaves of a row's squared couplings over its squared diagonal. Finer classes would scatter the
/// neighbours that share a panel, and gain no shorter columns.
inline constexpr int dominance_classes = 40;
inline std::uint8_t dominance_class(double couplings) {
  constexpr double class_of_one = 26;
  const double half_octaves = std::isnan(couplings) ? 0 : 2 * std::log2(couplings) + class_of_one;
  return static_cast<std::uint8_t>(std::clamp<double>(half_octaves, 0, dominance_classes - 1));
}
/// Most rows must be dominant, or their columns would not decay. And the quartiles must differ, as they do
/// with random energies, or the order would be the natural one.
inline bool suits_dominance(int lower_quartile, int median, int upper_quartile) {
  return median < dominance_class(0.5) && upper_quartile - lower_quartile >= 4;
}

/// A dense row waits for the last level: as a column of L it would enter every later panel.
inline Offset longest_pivot_column(double rows, double entries) {
  return static_cast<Offset>(10 * std::max(std::sqrt(rows), 2 * entries / rows));
}
/// A smaller pivot is noise from dropping or rounding.
template <class R>
constexpr R least_pivot(R drop_tolerance) {
  return std::max(drop_tolerance / 4, 16 * std::numeric_limits<R>::epsilon());
}
/// A 2x2 pivot cannot win against a diagonal entry that is this many times larger than the coupling.
inline constexpr int dominant_diagonal = 4;

/// Thinning changes K only by a congruence, so it can be bolder than δ. From 2 δ to 5 δ the further steps
/// cost what the shorter ones save, so the memory decides. The cap keeps a loose δ from
/// removing the entries that carry the matrix.
constexpr double thinning_threshold(double drop_tolerance) {
  return std::min(5 * drop_tolerance, 0.05);
}
/// Rounding the kept entries is a congruence too, and is allowed where it does less than thinning has done.
/// The last two arguments are sums of squares; the mean square of a rounding error is a sixth of the largest.
constexpr bool may_round(double rounding, double kept, double dropped) {
  return rounding * rounding / 6 * kept < dropped;
}
/// τ of the paper's aggressive dropping.
inline constexpr double aggressive_tolerance = 0.1;

/// Whether keeping F makes a solve cheaper than keeping L₂₁. It costs a second solve with L₁₁, in which a row
/// takes as long as 8 entries. In a large level, where memory matters, it is enough that F saves a quarter.
constexpr bool coupling_pays(Offset in_f, Offset in_l21, Offset in_l11, Offset pivots) {
  return (in_l21 > Offset{1} << 22 && 4 * in_f < 3 * in_l21) || in_l11 + 8 * pivots + in_f < in_l21;
}

/// A level that eliminates less than this share of its candidates is redone with a looser bound.
inline constexpr double least_progress = 0.25;
inline constexpr int most_loosenings = 8;

struct Bounds {
  double inverse_bound;
  double drop_tolerance;
};
/// What is dropped is amplified by L⁻¹, so a looser κ needs a smaller δ.
constexpr Bounds loosened(Bounds bounds) {
  return {2 * bounds.inverse_bound, bounds.drop_tolerance / 2};
}

/// A solve copies a row in a nanosecond or two, and waits over a hundred for one from memory.
inline constexpr Offset prefetched_rows = 96;

// Incomplete levels or fronts

/// The size of a level's matrix. Its entries are those of one triangle, outside the block of the held rows.
struct Shape {
  double candidates = 0;
  double held = 0;
  double entries = 0;

  [[nodiscard]] constexpr double rows() const { return candidates + held; }
};

/// Next to the held rows little can be eliminated, so the last few candidates are passed on with them.
constexpr bool is_worth_a_level(Shape shape) {
  return shape.candidates > shape.held / 2;
}

/// Dense kernels do about ten times the multiply-adds a second, so they win well before a level is full.
constexpr bool suits_dense(Shape shape, double dense_size) {
  return shape.rows() <= dense_size ||
         shape.entries > 0.5 * shape.candidates * (shape.held + shape.candidates / 2);
}

/// What no bound lets through is singular or nearly so, and needs the pivot search of a front.
constexpr bool is_stuck(double progress) {
  return progress <= 0.01;
}

/// A level is hard, and is better left to fronts, if less than this share of its rows have safe pivots. Its
/// states are then extended, and the levels after it would fill in as much as a complete factorization does.
/// A level that is neither sparse nor close to dense is the exception: its fronts would be nearly one dense
/// matrix, so removing even a third of its rows saves most of their cost.
constexpr double hard_progress(Shape shape) {
  const double share = shape.entries / (shape.candidates * shape.rows());
  return share < 0.02 || share > 0.1 ? 0.4 : least_progress;
}

// Costs are given in the flops that fronts perform in the same time.

/// A panel-wide update of an incomplete level spends most of its time on finding the entries.
inline constexpr double cost_of_update = 600;

/// The cheaper half of an analysis for fronts, which orders by minimum degree.
constexpr double cost_of_analysis(Shape shape) {
  return 5e4 * shape.entries;
}

/// The incomplete levels that would follow a first one, which left `next`. The formula is a fit, good to a
/// factor of 1.5, to cubic lattices of 20,000 to 64,000 sites with a progress between 0.5 and 0.75. Under 25
/// entries a row show a matrix that is nearly two-dimensional, whose levels grow less.
inline double cost_of_levels(Shape next, double progress) {
  const double thinness = std::min(next.entries / (25 * std::max(next.candidates, 1.0)), 1.0);
  return 2.4 * thinness * next.entries * next.entries * std::pow(1 - progress, 4);
}

/// Whether to compare that cost with the fronts of the whole matrix. A first level that eliminates over two
/// thirds of its rows and leaves a sparse Schur complement is easy, and is spared the analysis.
inline bool is_doubtful(Shape shape, Shape next, double progress) {
  const bool is_easy = progress >= 0.67 && next.entries < 40 * shape.entries && !suits_dense(next, 0);
  return !is_easy && cost_of_levels(next, progress) > cost_of_analysis(shape);
}

/// A saddle-point matrix, in which many pivots are 2x2, shows the true scale of its rows only to a matching
/// of the whole. A part of it cannot tell what is small in a held row, and had better drop nothing if fronts
/// cost no more than their analysis.
constexpr bool may_misjudge_held_rows(Shape shape, double pairs) {
  return shape.held > 0 && 2 * pairs > shape.candidates / 4;
}

/// Pivots may be safe while their columns do not decay, as in a Helmholtz problem. A level that has cost this
/// much, ten times what an easy one does, is compared with fronts before it is finished.
constexpr double suspicious_cost(Shape shape) {
  return 5 * cost_of_analysis(shape);
}
/// Most of a level's work comes at its end, and more levels follow. So it is given up for fronts that cost
/// up to this many times what it has spent.
inline constexpr double cost_to_come = 6;

}  // namespace ildlm::core::policy
