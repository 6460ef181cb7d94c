// What is done with each pair of a result, whichever solver found it. It takes one pair at a time, so that
// neither the solver nor the program need hold the vectors.
#pragma once

#include <functional>

#include "driver/eigenpairs.hpp"

namespace ildlm::driver {

// Takes a unit vector's observables. It is collective, and may be empty.
using StateObserver = std::function<observables::OfState(Vec)>;

class PairIntake {
 public:
  PairIntake(const Problem& problem, StateObserver observe)
      : problem_(problem), observe_(std::move(observe)) {}

  // Normalizes the vector, recomputes the residual with the problem's matrices and takes the observables.
  // Collective.
  void take(Eigenpair& pair);

  // The largest cosine between two of the vectors, in the inner product of B. For many it is an estimate.
  [[nodiscard]] PetscReal orthogonality_error() const { return largest_cosine_; }
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  void compare_with_earlier(Vec x, Vec mass_times_x);

  const Problem& problem_;
  StateObserver observe_;
  std::vector<Owned<Vec>> sums_;  // of the earlier vectors, each scaled to x^H B x = 1
  std::size_t taken_ = 0;
  PetscReal largest_cosine_ = 0;
  double seconds_ = 0;
};

}  // namespace ildlm::driver
