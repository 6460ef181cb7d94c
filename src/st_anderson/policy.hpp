// Every tuning constant of the transformation `anderson` and of the checks around it, with its reason.
#pragma once

#include <petscsys.h>

#include <cstddef>

#include "eigen/policy.hpp"

namespace ildlm::st_policy {

// The inner solver

// An inner residual of tau leaves about tau ||A|| in the eigenvectors' residuals.
inline constexpr PetscReal inner_to_outer = 0.1;
// With rougher solves, Lanczos vectors no longer obey one symmetric recurrence.
inline constexpr PetscReal loosest_inverse = 1e-6;

// Jacobi-Davidson gains little from a better correction, so its solves are short.
inline constexpr PetscReal correction_tolerance = 1e-2;
inline constexpr PetscInt correction_steps = 20;

// The inverse

// With a singular matrix SQMR's residual stands still. It would answer by asking for ever more exact factors,
// where another shift is the cheaper remedy. This is so many steps that each gain less than this share.
inline constexpr int standstill_steps = 8;
inline constexpr PetscReal standstill_gain = 1e-7;

// If rounding leaves more of the residual than this, the matrix is singular to working precision.
inline constexpr PetscReal singular_floor = 1e-2;
// So many solves at the program's tolerance may be spent on reaching a smaller one.
inline constexpr int most_refinements = 2;

// Judging the program's matrices and its solver's pairs

// Rounding leaves less than this of the mass quotient of a null vector of B.
inline constexpr PetscReal least_mass_quotient = 1e-8;
// What rounding may leave of u^H M v - conj(v^H M u), relative to u^H diag(M) u.
inline constexpr PetscReal asymmetry_of_rounding = 1e-13;
// Keeps a solver's estimate of the residual clear of the acceptance test's bound.
inline constexpr PetscReal estimate_margin = 2;
// Where only the program's solver can select the pairs, it runs again with other shifts.
inline constexpr int most_reruns = 4;
// Each rerun aims this much below the tolerance that its pairs have just missed.
inline constexpr PetscReal rerun_tightening = 1e-2;

// The known pairs

// Gram-Schmidt is repeated while a sweep leaves less than this share of the length.
inline constexpr PetscReal settled_share = 0.7;
// Two sweeps are enough unless the vector is little more than rounding error.
inline constexpr int most_gram_schmidt_sweeps = 4;
// A smaller share of a vector is rounding error.
inline constexpr PetscReal least_share = 1e-13;
// A solver's vector of which less is new repeats a known one.
inline constexpr PetscReal least_new_share = 1e-4;
// One step clears a vector of huge rows and of B's null space, and constraints need a second.
inline constexpr int most_inverse_steps = 3;
// A pair whose eigenvalue is so much larger than the entries that a vector rests on, such as that of a
// penalty, is too inexact for the vector to be made orthogonal to it. It makes way.
inline constexpr PetscReal out_of_scale = 1e4;
// The backward error that a step of inverse iteration and a change of basis are sure to reach.
inline constexpr PetscReal repaired_floor = 4 * eigen::policy::rounding_floor;

// The search for missing pairs

// About the chance that a random vector hides an eigenvector from the bound in search.cpp.
inline constexpr PetscReal chance_of_miss = 1e-4;
// Solves that only confirm need to resolve this share of an eigenvector's likely part.
inline constexpr PetscReal confirming_share = 1e-3;
// Eigenvalues whose distances differ by a smaller share are equally near.
inline constexpr PetscReal least_tie = 1e-7;
// The errors of a solve grow with T's largest eigenvalue, and spoil those that are this many times smaller.
inline constexpr PetscReal widest_range = 1e3;
// If less of a random vector is left outside the known pairs, there are no others.
inline constexpr PetscReal least_random_share = 1e-6;

// The Ritz vectors beyond the wanted ones set the rate at which those converge.
inline constexpr std::size_t spare_basis_vectors = 24;
// Up to this size the projected problem is solved at every step, and beyond it at every eighth.
inline constexpr std::size_t cheap_projection = 48;
inline constexpr std::size_t projection_stride = 8;
// A run that is slower than this has little chance of ending.
inline constexpr int most_restarts = 120;
// A cluster, as at the edge of a band, needs a longer basis.
inline constexpr int restarts_per_growth = 20;
// A run that needs more restarts would gain from a shift nearer to the target, unless its offset is below
// this share of the sought eigenvalue's.
inline constexpr PetscReal harmless_offset = 0.25;
inline constexpr int most_restarts_off_target = 6;

// The first offset relative to the entries: far above rounding, and below the gaps of most spectra.
inline constexpr PetscReal first_offset = 1e-7;
// No power of ten, so that a model's round numbers do not put another eigenvalue there.
inline constexpr PetscReal offset_ratio = 61.8;
// So many offsets lead from the smallest rows' scale to the typical rows'.
inline constexpr PetscReal offsets_to_typical = 3;
// A round may find just one copy, and that may be displaced by a nearer one.
inline constexpr std::size_t rounds_per_pair = 4;
// Rounds that bring no pair. Each costs a factorization at another shift.
inline constexpr int most_setbacks = 6;
// Converged vectors that fail the test call for better solves, as far as rounding allows.
inline constexpr PetscReal tightening_after_setback = 1e-2;
inline constexpr PetscReal tightest_accuracy = 1e-14;

}  // namespace ildlm::st_policy
