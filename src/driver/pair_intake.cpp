#include "driver/pair_intake.hpp"

#include <algorithm>
#include <cmath>

#include "driver/runtime.hpp"
#include "support/error.hpp"

namespace ildlm::driver {

void PairIntake::take(Eigenpair& pair) {
  const double start = seconds_since_start();
  check(VecNormalize(pair.vector, nullptr));
  const Owned<Vec> mass_times_x = mass_times(problem_, pair.vector);
  Owned<Vec> residual;
  check(VecDuplicate(pair.vector, residual.put()));
  check(MatMult(problem_.a, pair.vector, residual));
  check(VecAXPY(residual, -pair.value, mass_times_x));
  check(VecNorm(residual, NORM_2, &pair.residual));
  residual.reset();
  compare_with_earlier(pair.vector, mass_times_x);
  if (observe_) pair.observed = observe_(pair.vector);
  seconds_ += seconds_since_start() - start;
}

// The vectors are dealt in turn onto a few sums. The product with a sum adds up the cosines with its terms,
// so it is exact while each sum has one term, and a vector that comes twice always shows as about 1.
void PairIntake::compare_with_earlier(Vec x, Vec mass_times_x) {
  constexpr std::size_t most_sums = 16;
  std::vector<Vec> vectors(sums_.begin(), sums_.end());
  vectors.push_back(x);
  std::vector<PetscScalar> products(vectors.size());
  // The rounding of VecMDot() depends on where the vectors lie in memory, and a resumed run must not differ.
  for (std::size_t i = 0; i < vectors.size(); ++i) check(VecDotBegin(mass_times_x, vectors[i], &products[i]));
  for (std::size_t i = 0; i < vectors.size(); ++i) check(VecDotEnd(mass_times_x, vectors[i], &products[i]));
  const PetscReal length = std::sqrt(PetscAbsScalar(products.back()));
  if (length == 0) return;
  for (std::size_t i = 0; i < sums_.size(); ++i)
    largest_cosine_ = std::max(largest_cosine_, PetscAbsScalar(products[i]) / length);
  if (sums_.size() < most_sums) {
    check(VecDuplicate(x, sums_.emplace_back().put()));
    check(VecSet(sums_.back(), 0));
  }
  check(VecAXPY(sums_[taken_++ % most_sums], 1 / length, x));
}

}  // namespace ildlm::driver
