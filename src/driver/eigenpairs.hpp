// Results, judged with the problem's own matrices whichever solver made them.
#pragma once

#include <slepceps.h>

#include <optional>
#include <string>
#include <vector>

#include "driver/problem.hpp"
#include "eigen/exact/verification.hpp"
#include "eigen_host/exact_solver.hpp"
#include "eigen_host/vec_acceptance.hpp"
#include "observables/observables.hpp"

namespace ildlm::driver {

struct Eigenpair {
  PetscReal value = 0;
  PetscReal residual = 0;           // |A x - value B x|
  PetscReal excess = 0;             // at most 1 if the pair passes the acceptance test
  Owned<Vec> vector{};              // x, with |x| = 1; our own solvers' pairs are without it
  eigen::Measure measure{};         // once a PairJudge has seen it
  observables::OfState observed{};  // on the first rank, if they were asked for

  [[nodiscard]] PetscReal error_bound() const { return measure.backward_error * measure.sensitivity; }
};

struct Solution {
  std::vector<Eigenpair> pairs{};  // only those that meet the tolerance
  PetscInt requested = 0;          // for an interval, as many as the solver found
  std::string method{};
  std::string why_this_method{};  // empty if it is the default or the user's
  std::string failure{};          // empty if the solver finished and all pairs are there
  PetscInt iterations = 0;
  std::optional<PetscInt> windows{};                        // into which the solver split the request
  std::optional<PetscInt64> preconditioner_applications{};  // single vectors
  PetscInt64 total_work = 0;                                // of ILDLM's factorizations
  PetscInt64 critical_path = 0;
  std::optional<eigen::Verification> verification{};
  double setup_seconds = 0;
  double solve_seconds = 0;
  Owned<EPS> holder{};  // of the vectors, if they are kept and the pairs lack them

  // The unit vector of a pair. Collective.
  [[nodiscard]] Owned<Vec> vector(std::size_t pair) const;
  [[nodiscard]] bool converged() const { return failure.empty() && std::ssize(pairs) == requested; }
};

// The acceptance test and the count of eigenvalues, for a solver that does not apply them itself.
class PairJudge {
 public:
  PairJudge(const Problem& problem, const Request& request);

  [[nodiscard]] const eigen::RowWeights& weights() const { return acceptance_.weights(); }
  // Normalizes the vector, and sets the residual, the measure and the excess.
  void measure(Eigenpair& pair) const;

  // Whether a count fits the memory, and each of its factorizations takes at most so many flops.
  bool can_count(double most_flops);
  // Sets the verification of measured pairs and, if it does not pass, the failure.
  void verify(const eigen::Order& order, Solution& solution);

 private:
  PetscReal target_;
  host::MatPencil pencil_;
  host::VecAcceptance acceptance_;
  host::ExactSolver exact_solver_;
  eigen::ShiftedInverse<PetscScalar> inverse_;
  bool has_forecast_ = false;
};

// How many pairs the EPS calls converged, but at most `most`.
PetscInt count_converged(EPS eps, PetscInt most);
// One of them, with its value and vector only.
Eigenpair pair_of(EPS eps, PetscInt index);

PetscReal largest_excess(const std::vector<Eigenpair>& pairs);
// Drops the pairs that miss the tolerance, which is a failure.
void keep_accurate(Solution& solution);

// The pairs' vectors, still owned by them.
std::vector<Vec> vectors_of(const std::vector<Eigenpair>& pairs);

// Makes x orthogonal to each of the others, in the inner product of B.
void orthogonalize(const Problem& problem, const std::vector<Vec>& others, Vec x);

// B x, or x itself without a B.
Owned<Vec> mass_times(const Problem& problem, Vec x);

}  // namespace ildlm::driver
