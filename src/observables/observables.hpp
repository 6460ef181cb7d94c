// What is measured on eigenstates. docs/ensembles.md has the definitions.
#pragma once

#include "results/layout.hpp"

namespace ildlm::observables {

using results::Integers;
using results::Reals;

struct OfState {
  double participation_ratio = 0;
  Reals box_moments{};      // sum mu^q, for each box size and then each exponent q
  Reals box_log_moments{};  // sum mu^q ln mu
};

// `density` is |psi|^2, which sums to 1, with the first side running fastest.
OfState measure_state(const Reals& density, const results::Point& point, const Reals& exponents);

Integers default_box_sizes(const Integers& sides);

// lambda: the d-th root of the share of the lattice that one box takes.
double box_ratio(const Integers& sides, std::int64_t box_size);

// By ascending energy. Levels closer than their residuals and `rounding` allow to tell count as equal.
Reals gap_ratios(const Reals& eigenvalues, const Reals& residuals, double rounding);

}  // namespace ildlm::observables
