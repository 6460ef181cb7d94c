// What is measured on eigenstates. docs/ensembles.md has the definitions.
#pragma once

#include "results/layout.hpp"

namespace ildlm::observables {

using results::Integers;
using results::Reals;

struct OfState {
  double participation_ratio = 0;
  Reals box_moments{};               // sum mu^q, for each box size and then each exponent q
  Reals box_log_moments{};           // sum mu^q ln mu
  double participation_entropy = 0;  // both only of a spin chain
  double entanglement_entropy = 0;
};

// `density` is |psi|^2, which sums to 1, in the order of the rows.
OfState measure_state(Reals density, const results::Point& point, const Reals& exponents);

Integers default_box_sizes(const Integers& sides);

// lambda: the d-th root of the share of the lattice that one box takes.
double box_ratio(const Integers& sides, std::int64_t box_size);

// For each level, by ascending energy: the ratio of the two gaps beside it, or NaN. Levels closer than their
// residuals and `rounding` allow to tell count as equal. Of a Kramers pair only the first level counts.
Reals gap_ratios(const Reals& eigenvalues, const Reals& residuals, double rounding, bool has_kramers_pairs);

}  // namespace ildlm::observables
