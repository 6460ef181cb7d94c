// What the types ildlm and blockdavidson share: SLEPc's operations around eigen::solve().
#pragma once

#include <slepceps.h>

#include "eigen/solver.hpp"
#include "support/owned.hpp"

namespace ildlm::eps {

struct Context {
  eigen::Method method = eigen::Method::automatic;
  eigen::DavidsonSettings davidson;
  bool verifies = false;

  // For the next solve:
  std::vector<Owned<Vec>> initial;
  std::vector<Owned<Vec>> deflation;

  // Of the last solve:
  eigen::Method used_method = eigen::Method::automatic;
  std::string reason;
  std::string failure;
  int inner_steps = 1;
  std::optional<eigen::Verification> verification;
};

/// Gives the EPS a Context and all operations but set-up, options and view.
void create(EPS eps);
Context& context_of(EPS eps);
/// The common part of the set-up. Throws for a request that neither type can serve.
void set_up(EPS eps);

}  // namespace ildlm::eps
