// Every tuning constant of the eigensolvers, with its reason. bench/map.py measures those that choose a
// method, and bench/check_hard.py those that guard the answer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace ildlm::eigen::policy {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

// The weights of the rows

/// Rows whose estimated sizes lie within this factor count as alike. It leaves room for the estimates'
/// scatter: with eight random vectors, no row of ten million comes out more than about ten times too small.
inline constexpr double uniform_spread = 1e3;
/// A weight is lowered only while its scaled row is smaller than this, so that scatter does not keep it
/// moving.
inline constexpr double small_row = 0.1;
/// Each sweep about halves the decades by which a weight is too large, and there are at most 600.
inline constexpr int most_sweeps = 16;
/// A matrix that was assembled in another order than its transpose differs from it by far less than this.
inline constexpr double asymmetry = 1e-10;

// The acceptance test

/// The backward error that every solver here reaches, and that is therefore all that is asked where a bound
/// on the residual lies below rounding.
inline constexpr double rounding_floor = 64 * epsilon;
/// How far an eigenvalue's uncertainty may exceed the tolerance times the typical entry. Ordinary mass
/// matrices stay within this; vectors that rest on huge entries, as under a penalty that ties two rows, do
/// not.
inline constexpr double ordinary_sensitivity = 100;
/// Such a vector passes at the rounding floor, unless its eigenvalue is then less certain than this.
inline constexpr double largest_uncertainty = 1e-6;

// Orthogonalization

/// A pass of Gram-Schmidt is final if each unit vector kept this much of its square.
inline constexpr double firm_square = 0.25;
/// A pass on the Gram matrix resolves squares down to this share, so a few are enough for any vector that is
/// more than rounding noise.
inline constexpr double gram_noise = 1e-14;
inline constexpr int most_orthogonalizations = 5;
/// A unit vector with less than this for xᴴBx, where B has a unit diagonal, lies in B's null space.
inline constexpr double least_mass = 1e-12;
/// A negative xᴴBx beyond this is no rounding error, and shows that B is indefinite.
inline constexpr double mass_noise = 1e-8;

// The choice of method

/// LAPACK wins up to a 6 x 6 x 6 lattice, and where a large part of the spectrum is sought. Its cost is
/// cubic, so from 8000 rows on windows win even for all of it.
inline bool suits_dense(std::int64_t size, double pairs) {
  const auto rows = static_cast<double>(size);
  return size <= 216 || pairs > rows * std::max(1.0 / 3, rows / 8000);
}
/// LAPACK's eigenvalues are good to this share of the largest.
inline constexpr double dense_rounding = 1000 * epsilon;
/// An exact factorization of a pencil is worth about a second, or as much as the Davidson iteration would
/// cost. It also proves B semidefinite, and is safe where B is singular.
inline double cheap_flops(double size) {
  return 2e10 + 1e6 * size;
}
/// The passes over the Davidson basis grow with the square of the pairs. At this many flops an exact
/// factorization saves enough of them to be worth its memory.
inline double flops_of_many_pairs(double size, int pairs) {
  return 60 * size * pairs * pairs;
}
/// The Davidson iteration usually ends within a third of these steps. Only after them, or after a stall, is
/// an exact factorization considered.
inline int trial_steps(int pairs) {
  return 40 + 4 * pairs;
}
/// It takes over once it is cheap, or costs no more than the steps so far. Waiting longer can at most double
/// the time.
inline double flops_of_steps(double size, int steps) {
  return 2e10 + 4e4 * size * steps;
}
/// It also takes over from a stalled search whose preconditioner has cost this much less.
inline constexpr double worth_of_a_factor = 4;
/// A forecast that gave up is repeated only for a limit this much higher.
inline constexpr double least_forecast_growth = 4;

/// A Davidson iteration that takes more steps than this has little chance of ending.
inline std::int64_t most_steps(std::int64_t pairs) {
  return 1000 + 20 * pairs;
}
/// The default limit on the steps of a solve leaves as many again to each method that may follow.
inline std::int64_t default_steps(std::int64_t pairs, bool hands_over) {
  return (hands_over ? 4 : 1) * most_steps(pairs);
}
/// The forecast itself takes this much memory on the first rank.
inline constexpr double forecast_bytes_a_row = 500;
/// A factorization takes seconds before several ranks gain more than MUMPS's overhead costs.
inline constexpr double least_shared_flops = 2e11;

/// Up to three blocks of pairs and guards, the Davidson method is as fast, and a rough space may hold fewer
/// levels than K mixes up. The subspace method also needs room for its Lanczos basis. A request for more
/// pairs than a window has is one for a cluster, whose copies it would not find.
inline bool suits_subspace(double size, int pairs) {
  return pairs > 21 && pairs <= 200 && size > 5.0 * pairs + 200;
}
/// One window may fail it for a cluster of its own. So many in a row show that the matrix does not suit it.
inline constexpr int most_subspace_failures = 2;
/// The Davidson method finds the pairs within a radius by trial. It starts with one block, and aims a little
/// beyond what their density suggests.
inline constexpr int first_pairs_within_a_radius = 5;
inline int pairs_for_a_larger_radius(int pairs, double growth, int most) {
  return static_cast<int>(std::min<double>(pairs * std::clamp(1.3 * growth, 2.0, 8.0), most));
}

// Windows

/// The memory of a window, in vectors for each of its pairs: its own spaces, and the two windows that are
/// held beside it.
inline constexpr double vectors_a_pair = 5;
inline constexpr int least_pairs_of_a_window = 24;
/// A smaller window spends more on its factorization and its guards, and a larger one on passes over its
/// vectors. It takes at most half of the memory.
inline int pairs_of_a_window(double room_for_vectors) {
  return static_cast<int>(
      std::clamp<double>(room_for_vectors / 2 / vectors_a_pair, least_pairs_of_a_window, 100));
}
/// A part of the spectrum is cut into windows of at most this times the usual number of pairs.
inline constexpr double full_window = 1.25;
/// A window ends at this count even if its radius holds more.
inline int most_pairs_of_a_window(int pairs) {
  return 2 * pairs;
}
/// Fewer pairs are not worth a group of ranks.
inline constexpr double least_pairs_to_share = 50;
/// The window at an end of the spectrum has no subspace method, and only needs to show the density.
inline constexpr int pairs_at_an_end = 21;
/// Whether an interval, in units of the typical row, is likely to be one window. Few spectra are denser than
/// a third of the rows in that unit.
inline bool is_narrow(double length, std::int64_t size, int pairs) {
  return length * static_cast<double>(size) / 3 < full_window * pairs;
}
/// The search of an interval reaches this share of the smallest rows beyond its ends, so that verification
/// knows the pairs there.
inline constexpr double reach_beyond_an_end = 1e-8;
/// Only this share of the expected eigenvalues is relied on. A few spare pairs cost less than another window.
inline constexpr double sure_share = 0.92;
/// A window reaches this many mean spacings further than its share, to find a gap for its seam.
inline constexpr double overlapping_levels = 2;
/// A seam keeps this distance from a pair, times its sensitivity. The other window's error may be as large
/// as the tolerance, but a loose one counts for less: each method resolves the levels whatever it is.
inline double seam_margin(double backward_error, double tolerance) {
  return 10 * std::max({backward_error, std::min(tolerance, 1e-9), rounding_floor});
}
/// It also keeps this share of the mean spacing, which that resolution is well within.
inline constexpr double seam_share_of_spacing = 0.05;
/// In a wide gap it lies no more margins than these from the outer side, so that the gap counts as searched.
inline constexpr double most_seam_margins = 20;
/// A narrower window would cost hardly less, and often miss the last few levels.
inline constexpr double least_levels_of_a_window = 12;
/// Fewer pairs do not show where in their window the density is high.
inline constexpr double least_count_for_a_density = 8;
/// A window that follows an empty one is at most this many times wider, since a band may begin anywhere.
inline constexpr double most_growth_of_a_window = 8;
/// Lattices have up to about so many copies of every level. More are a flat band.
inline constexpr int most_copies_in_a_density = 96;
/// A window with less than this share of the usual pairs may have reached an end of the spectrum.
inline constexpr double sparse_window = 0.25;
/// The cost of a cluster is quadratic, so the attempts that fall short of it cost a fifteenth of the last.
inline constexpr double growth_for_a_cluster = 4;
/// Less room than for this growth ends the attempts.
inline constexpr double least_growth_for_a_cluster = 1.25;
/// Its vectors are copied twice on their way into the result.
inline constexpr double share_for_a_cluster = 1.0 / 3;
/// A window that is too narrow for a seam grows by this factor, and 30 such steps span any spectrum.
inline constexpr double widening_of_a_useless_window = 4;
inline constexpr int most_useless_rounds = 30;

// The ends of the spectrum

/// Steps without a factorization give the end to about a percent of the spectrum's width.
inline constexpr int steps_without_factor = 12;
/// Each later round gains more than a digit in the target's distance.
inline constexpr int steps_of_an_approach = 8;
inline constexpr int most_approaches = 12;
/// The target stays outside the outermost Ritz value by its error, and by enough of the spread of a block of
/// them that the nearest eigenvector does not drown the others.
inline double end_margin(double error, double spread) {
  return std::max(error, spread / 4);
}
/// It also stays clear of the rounding errors of a factorization in single precision.
inline constexpr double least_end_margin = 1e-9;
/// A target within this many margins is not worth a new factorization.
inline constexpr double near_enough = 4;

// The sizes of the Davidson iteration

/// The projected problem, of up to twice this size, takes minutes a step there.
inline constexpr int most_davidson_pairs = 10000;
/// Three guards fill the block of the usual five pairs.
inline constexpr std::int64_t guards = 3;
/// More blocks a step spare the projected problem, whose cost is cubic, but gain less each.
inline int blocks_per_step(int pair_blocks) {
  return std::min(1 + pair_blocks / 24, 4);
}
/// The farther a pair is from the target, the closer its neighbours are in ratio, and the more must be kept.
inline int kept_blocks(int pair_blocks) {
  return pair_blocks + pair_blocks / 2 + 3;
}
/// A restart costs about two steps.
inline int blocks_between_restarts(int per_step) {
  return 4 * per_step + 4;
}
/// For one block of pairs a lean basis takes one step more, unless K mixes up many levels. It saves 160
/// bytes a row, which counts in a large problem, so it serves there until a search stalls or lasts long.
inline constexpr int lean_kept_blocks = 3;
inline constexpr int lean_blocks = 7;
inline constexpr std::int64_t least_size_for_a_lean_basis = 500000;
inline int lean_steps(int patience) {
  return patience * 3 / 2;
}
/// Away from the wanted states a surveyed factor is rough, and may take hundreds of far levels for near ones.
/// The search converges once the basis holds them all, and a restart would drop them, while a tighter factor
/// costs many times the first. So that basis may grow until the projected problem is as dear as a step, or
/// until it has half of the free memory.
inline int blocks_for_a_surveyed_factor(double room_for_blocks, std::int64_t size) {
  return static_cast<int>(std::min({room_for_blocks / 2, std::sqrt(static_cast<double>(size)) / 8, 128.0}));
}
/// The projected problem holds squares of residuals, so without a restart they stop falling at about 1e-7 of
/// their first size.
inline constexpr double gain_between_restarts = 1e-5;
/// Residuals only begin to fall once the space holds the eigenvectors that K mixes up. Above a million rows
/// their number grows like a lattice's side, and a second factorization may double the memory.
inline int patience(std::int64_t size) {
  return static_cast<int>(12 * std::max(1.0, std::cbrt(static_cast<double>(size) / 1e6)));
}

// Its projected problem

/// Errors in the projected matrices grow with the square of the coordinates.
inline constexpr double largest_coordinate = 1e4;
/// Ritz values closer than this, times their sensitivity, differ only by rounding.
inline constexpr double ritz_tie = 1000 * epsilon;
/// In ties: rounding errors mix a half-converged pair into an open one this near.
inline constexpr double copy_gap = 1e5;
/// Ritz values below this share of the largest have lost three digits to it, and are computed again.
inline constexpr double small_ritz_value = 1e-3;
/// A pair as poor as most of the space is sorted behind this many, the ones that a step corrects.
inline constexpr std::size_t pairs_before_poor_ones = 8;
/// About half of the nearest Ritz values are mixtures, so that so many true pairs reach this much further.
inline constexpr double reach_of_true_pairs = 2;
/// Purifying weighs a change of a vector, times this share of a poor pair's residual, against its own. With
/// less it would trade errors along near eigenvectors, which the residual hardly shows, for those along far
/// ones.
inline constexpr double purifying_damping = 0.22;
/// The damping is at least this share of the largest residual, whose rounding errors would otherwise be mixed
/// in.
inline constexpr double least_purifying_damping = 0.01;

// Its corrections

/// The second application is shifted by this share of the Ritz value. The whole would hide the eigenvectors
/// as far from the target on its other side.
inline constexpr double second_shift = 0.9;
/// A factor that leaves less than this share of a residual gives a second application nothing to correct.
inline constexpr double least_defect = 0.02;
/// A second application that enlarges a direction more than this has drowned it in the null vectors of K.
inline constexpr double most_growth = 300;
/// An offset of K is cancelled if it exceeds this share of K on the first block, and this multiple of the
/// rest of K's error. Below that a new factorization would cost more than it saves.
inline constexpr double offset_beside_factor = 0.5;
inline constexpr double offset_beside_scatter = 1.5;
inline constexpr int most_recentrings = 2;
/// Inner steps end at this residual; the outer iteration gains no more from a better one.
inline constexpr double inner_tolerance = 1e-3;
/// A factor that gets there in this many steps is not the cause of a stall.
inline constexpr int steps_of_a_strong_factor = 3;
/// Each stall multiplies the inner steps, so that the failed attempts cost only a third of the last.
inline constexpr int inner_step_growth = 4;
inline constexpr int most_inner_steps = 1024;

// Its stopping rule

/// A wanted pair's residual must fall this far below the span from the nearest pair to the last guard,
/// whatever the tolerance. An eigenvector that is missing from the space pollutes the others by its gap to
/// them, and so is drawn in before they get there.
inline constexpr double resolution = 1e-4;
/// The span counts as at least this share of the guards' distance, since copies of one eigenvalue have none.
inline constexpr double least_span = 1e-3;
/// A guard's residual must be at most this share of its distance beyond the last wanted pair. At most the
/// square of it is then the guard's weight on nearer eigenvectors.
inline constexpr double guard_share = 0.1;
/// A pair is locked at this share of the tolerance. The rest absorbs the rounding of later restarts.
inline constexpr double lock_margin = 0.9;
/// What a converged pair counts for when progress is reckoned.
inline constexpr double digits_of_a_pair = 12;
/// Pairs whose distances lie within this ratio count as the crowded edge of a gap.
inline constexpr double crowded = 1.25;
/// Half a block of equal eigenvalues suggests that there are more than the block could find.
inline constexpr std::size_t suspicious_copies = 4;

// The subspace method

/// A pass of Gram-Schmidt in single precision is final if each direction kept this share of the largest
/// square.
inline constexpr double rough_firm_square = 1e-2;
/// Its Gram matrix resolves squares down to this share.
inline constexpr double rough_gram_noise = 1e-6;
/// Each pair takes about 15 applications of the factor, which repay an accuracy as for so many blocks.
inline int blocks_for_the_factor(int pairs) {
  return (pairs + 7) / 8;
}
/// After so many Lanczos steps a block of Ritz pairs shows the density of the levels and the offset of K.
inline constexpr int first_rough_steps = 8;
/// An offset within this share of the wanted radius costs fewer further steps than a new factorization.
inline constexpr double tolerated_offset = 0.4;
/// A level of K that lies nearer the target than this share of the eighth drowns the others in single
/// precision, and triples the corrections. That befalls one window in a hundred.
inline constexpr double least_nearest_level = 1e-3;
/// A Ritz pair of K⁻¹ joins the rough space at this relative residual. Up to there none is missing.
inline constexpr double ready_residual = 0.03;
/// The wanted radius over the rough space's reach. A larger space costs the square of its size, and a smaller
/// one slows the corrections of the outer pairs. Beyond the largest spread they would take 40 steps.
inline constexpr double aimed_spread = 0.55;
inline constexpr double good_spread = 0.62;
inline constexpr double largest_spread = 0.9;
/// Enough for the good spread where the density of the levels is even, and the largest where it doubles.
inline int most_rough_blocks(int pairs) {
  return 16 + pairs / 2;
}
/// Each step makes five or six more pairs ready. A count that is only guessed is approached in stages.
inline int next_rough_steps(int steps, double missing_pairs, bool is_guess) {
  const double more = std::clamp(std::ceil((missing_pairs + 3) / 5.6), 1.0, 1e6);
  return steps + static_cast<int>(is_guess ? std::min(more, 1.5 * steps) : more);
}
/// A block of values within this share of their mean spacing may be copies that K has split.
inline constexpr double copies_within_a_spacing = 0.05;
/// The vectors of the rough space are projected out up to this share of θ. The others do not grow.
inline constexpr double projected_share = 1.1;
/// Corrections may swing, but this many times the first shows that they diverge.
inline constexpr double most_growth_of_corrections = 1.25;
/// Probes that shrink more slowly than this have already ended the search.
inline constexpr double slowest_rate = 0.85;
/// The errors of the spares, and single precision, let a sweep gain about so many digits.
inline constexpr double digits_of_a_sweep = 4.6;
/// The digits are spread evenly over the sweeps. The last aims beyond the tolerance, since a near miss would
/// cost another projection.
inline double gain_of_a_sweep(double missing_digits) {
  const double digits = missing_digits + 0.45;
  return std::pow(10.0, -digits / std::ceil(digits / digits_of_a_sweep));
}
/// The spares nearest the last wanted pair would pass their errors on to it, and cost another sweep.
inline constexpr int corrected_spares = 6;
/// A second sweep that gains less has met the rounding errors.
inline constexpr double least_digits_of_a_sweep = 0.3;
/// The first may only have been too short. An error along a near eigenvector has a tiny residual, and the
/// step that removes it leaves a larger one, from the entries that K lacks.
inline constexpr double spare_digits_after_a_poor_sweep = 2;
/// A missing eigenvector makes up about a tenth of each probe, or a hundredth if K puts it ten times too far
/// away. That it is a hundredth of that in all four probes of one end has a chance of 1e-8.
inline constexpr double vanished_probe = 1e-4;
/// Even at the largest spread a probe halves in so many steps, unless it holds such a vector or K is weak.
inline constexpr int steps_to_halve_a_probe = 4;
/// The second order of a correction is relied on to this factor.
inline constexpr double doubt_margin = 3;
/// K⁻¹ enlarges a residual at most this many times more than it does a random vector.
inline constexpr double unlike_random = 10;

// The exact route

/// Massless rows get this share of their weight on the diagonal. It is below the rounding floor, and keeps
/// A − sB regular where both share a null vector, such as a constant pressure.
inline constexpr double massless_diagonal = 16 * epsilon;
/// A singular shift moves by this share of the smallest rows, and then by more and more.
inline constexpr double first_escape = 1000 * epsilon;
inline constexpr double escape_growth = 100;
inline constexpr int most_escapes = 12;
/// A target that should lie outside the spectrum, but does not, first moves by this share of itself.
inline constexpr double first_step_outside = 1e-6;
/// No finite eigenvalue of a pencil is taken to exceed its rows' largest ratio by more than this.
inline constexpr double beyond_the_spectrum = 1e8;

/// A round seeks at most so many pairs, since its cost grows with their square.
inline constexpr int most_pairs_of_a_round = 256;
/// Rounds that end on copies of one eigenvalue give way to a harvest once they have cost about as much as its
/// two factorizations.
inline constexpr int steps_before_a_harvest = 30;
/// Rounding errors bring in further copies, which keep all of them from converging. So many steps without
/// gain show that.
inline constexpr int patience_with_copies = 4;
/// Wider bands find more copies in a round and solve faster, but need more vectors in all.
inline int lanczos_band(int pair_blocks) {
  return std::min(1 + pair_blocks / 8, 4);
}
/// The Ritz vectors beyond the wanted ones set the rate at which those converge.
inline int lanczos_kept(int pair_blocks, int band) {
  return pair_blocks + pair_blocks / 4 + band + 1;
}
inline int lanczos_between_restarts(int pair_blocks, int band) {
  return std::max(pair_blocks, 8 * band);
}
/// The projected problem is solved only once the basis has grown by the inverse of this.
inline constexpr int growth_between_extractions = 8;
/// Pairs are converged to rounding, whatever the tolerance: the last digits cost few steps, and keep one
/// round's errors out of the next.
inline constexpr double lanczos_floor = 4 * epsilon;
/// A round takes only the θ within this ratio of its largest, whose rounding errors would spoil the rest.
inline constexpr double lanczos_range = 1e-4;
/// Those errors hide no θ above this share of the largest.
inline constexpr double lanczos_noise = 1e-13;
/// Steps without a newly converged pair that cost about as much as a new factorization.
inline constexpr int lanczos_patience = 40;
/// How far an unseen θ can lie beyond the largest open Ritz value. It would raise that pair's residual by the
/// gap times its share of the random start, which is hardly ever a thousandth of the usual one. After many
/// steps, Chebyshev polynomials give the second bound (Kuczyński and Woźniakowski, 1992).
inline double hidden_margin(double theta, double residual, int steps) {
  constexpr double resolving_steps = 6;
  const double by_steps =
      steps < 2 * resolving_steps ? INFINITY : residual + theta * std::pow(resolving_steps / steps, 2);
  return std::min(1000 * residual, by_steps);
}
/// Eigenvalues within this share of their distance from the shift may be copies that a round cannot tell
/// apart.
inline constexpr double copy_spread = 1e-9;
/// In their uncertainties: eigenvalues this close count as equally near.
inline constexpr double exact_tie = 8;
/// The shift stops this far along the way to a pair that missed the tolerance.
inline constexpr double short_of_a_failure = 0.999;
/// Ends of the covered interval whose distances differ by less than this share count as equally near.
inline constexpr double level_ends = 1e-6;
/// Shifts in a row that bring no pair: each gains a factor of about 50 in the distance.
inline constexpr int most_moves = 30;
/// The same where pairs converge but miss the tolerance, which is then likely out of reach.
inline constexpr int most_setbacks = 3;
/// A move that lowers the error of such a pair by this factor does not count among them.
inline constexpr double gain_of_a_move = 10;

// Verification

/// The inertia of a factorization is right for eigenvalues this far from the shift, times their sensitivity.
inline constexpr double inertia_rounding = 1000 * epsilon;
/// Against pivot growth the margin is this much wider, but at most that share of the radius.
inline constexpr double spare_margin = 1000;
inline constexpr double margin_share = 1e-6;

// Symmetric QMR for one right-hand side

/// A CG residual this far above the QMR one leaves too few digits to go on with.
inline constexpr double largest_spike = 1e-4 / epsilon;
/// A CG residual whose norm changes by less than this share has not moved. A few such steps may be chance.
inline constexpr double standstill = 16 * epsilon;
inline constexpr int most_still_steps = 2;
/// After a breakdown the residual changes by this share: enough to escape, yet little of the gain is lost.
inline constexpr double perturbation = 0.5;
/// The solve gives up after this many restarts in a row that each failed to gain the factor below.
inline constexpr int most_idle_restarts = 5;
inline constexpr double restart_progress = 0.9;
/// A more accurate preconditioner is asked for if this many steps do not gain the factor below.
inline constexpr int stall_steps = 40;
inline constexpr double stall_progress = 1.0 / 30;
/// The rounding error of A x is taken to be at most this times ε |A| |x|.
inline constexpr double rounding_margin = 16;
/// |A| |x| is estimated from so many random products that no row of a billion comes out far too small.
inline constexpr int rounding_probes = 8;
/// Rounding leaves an imaginary part of less than this share of the terms of vᴴAv if A is Hermitian.
inline constexpr double imaginary_noise = 1e4 * epsilon;

}  // namespace ildlm::eigen::policy
