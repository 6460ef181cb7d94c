// What the types ildlm and blockdavidson share: SLEPc's operations around eigen::solve().
#pragma once

#include <slepceps.h>

#include "eigen/solver.hpp"
#include "eps_ildlm/results.hpp"

namespace ildlm::eps {

/// The program's function that takes the eigenvectors, or null.
struct Receiver {
  PetscErrorCode (*receive)(EPS, PetscReal, Vec, void*) = nullptr;
  void* context = nullptr;

  bool operator==(const Receiver&) const = default;
};

struct Context {
  eigen::Method method = eigen::Method::automatic;
  eigen::DavidsonSettings davidson;
  bool verifies = false;
  Receiver receiver;
  PetscInt groups = PETSC_DECIDE;
  PetscInt default_steps = 0;  ///< the program has set no limit on the steps while `max_it` equals this

  // For the next solve:
  std::vector<Owned<Vec>> initial;
  std::vector<Owned<Vec>> deflation;

  // Of the last solve:
  eigen::Method used_method = eigen::Method::automatic;
  std::string reason;
  std::string failure;
  int inner_steps = 1;
  std::optional<eigen::Verification> verification;
  int windows = 1;
  int used_groups = 1;
  Results results;
};

/// Gives the EPS a Context and all operations but set-up, options and view.
void create(EPS eps);
Context& context_of(EPS eps);
/// The common part of the set-up. Throws for a request that neither type can serve.
void set_up(EPS eps);
/// Raises `max_it`, as the default, to leave enough steps for so many more pairs.
void set_default_steps(EPS eps, std::int64_t taken, std::int64_t missing_pairs);

}  // namespace ildlm::eps
