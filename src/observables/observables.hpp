// What is measured on eigenstates. docs/ensembles.md has the definitions.
#pragma once

#include "results/layout.hpp"

namespace ildlm::observables {

using results::Integers;
using results::Reals;

// `density` is |psi|^2, which sums to 1, with the first side running fastest.
double participation_ratio(const Reals& density);

// Appends sum mu^q to `moments` and sum mu^q ln mu to `log_moments` for each exponent q.
void add_box_moments(const Reals& density, const Integers& sides, std::int64_t box_size,
                     const Reals& exponents, Reals& moments, Reals& log_moments);

Integers default_box_sizes(const Integers& sides);

// lambda: the d-th root of the share of the lattice that one box takes.
double box_ratio(const Integers& sides, std::int64_t box_size);

// By ascending energy. Levels closer than their residuals and `rounding` allow to tell count as equal.
Reals gap_ratios(const Reals& eigenvalues, const Reals& residuals, double rounding);

}  // namespace ildlm::observables
