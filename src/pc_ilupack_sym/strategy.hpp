// Chooses the drop tolerance and precision that the user left open, by factoring and looking at the result.
#pragma once

#include "pc_ilupack_sym/factors.hpp"
#include "pc_ilupack_sym/settings.hpp"

namespace ildlm::pc {

struct Factorization {
  std::unique_ptr<Factors> factors;
  core::Options options;
  bool in_double = false;
  bool at_limit = false;  ///< a tighter factorization did not fit the budget
  int attempts = 0;
};

/// Collective, as is tighten().
Factorization factor(Mat matrix, const Settings& settings);

/// Replaces a factorization by a more accurate one. Returns false if the settings or the memory allow none.
bool tighten(Factorization& factorization, Mat matrix, const Settings& settings);

PetscErrorCode register_phases();

}  // namespace ildlm::pc
