// Results, judged with the problem's own matrices whichever solver made them.
#pragma once

#include <slepceps.h>

#include <optional>
#include <string>
#include <vector>

#include "driver/problem.hpp"

namespace ildlm::driver {

struct Eigenpair {
  PetscReal value = 0;
  PetscReal residual = 0;  // |A x - value B x|
  PetscReal excess = 0;    // the residual over its bound: at most 1 if the pair meets the tolerance
  Owned<Vec> vector;       // x, with |x| = 1
};

struct Solution {
  std::vector<Eigenpair> pairs;  // only those that meet the tolerance
  PetscInt requested = 0;
  std::string method;
  std::string why_this_method;  // empty if it is the default or the user's
  std::string failure;          // empty if the solver finished and all pairs are there
  bool interrupted = false;
  PetscInt iterations = 0;
  std::optional<PetscInt64> preconditioner_applications;  // single vectors
  double setup_seconds = 0;
  double solve_seconds = 0;

  [[nodiscard]] bool converged() const { return failure.empty() && std::ssize(pairs) == requested; }
};

// Normalizes the pair's vector, and sets its residual and excess.
void measure(Eigenpair& pair, const Problem& problem, PetscReal tolerance);

// The first `most` pairs that the EPS calls converged.
std::vector<Eigenpair> pairs_of(EPS eps, const Problem& problem, PetscReal tolerance, PetscInt most);

// Drops the pairs that miss the tolerance, and returns the largest excess.
PetscReal drop_inaccurate(std::vector<Eigenpair>& pairs);

void sort_by_distance(std::vector<Eigenpair>& pairs, PetscReal target);

// The pairs' vectors, still owned by them.
std::vector<Vec> vectors_of(const std::vector<Eigenpair>& pairs);

// B x.
Owned<Vec> mass_times(const Problem& problem, Vec x);

// The largest cosine between two of the vectors, in the inner product of B.
PetscReal orthogonality_error(const Problem& problem, const std::vector<Eigenpair>& pairs);

}  // namespace ildlm::driver
