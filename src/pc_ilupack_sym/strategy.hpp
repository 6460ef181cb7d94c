// Chooses the drop tolerance and precision that the user left open, by factoring and looking at the result.
#pragma once

#include "pc_ilupack_sym/factors.hpp"
#include "pc_ilupack_sym/settings.hpp"

namespace ildlm::pc {

struct Factorization : Recipe {
  std::unique_ptr<Factors> factors;
  bool at_limit = false;  ///< a tighter factorization did not fit the budget
  int attempts = 0;
};

/// For `eigenpair_blocks` see expect_eigenpairs(); 0 is any other use. Collective, as are the others.
Factorization factor(Mat matrix, const Settings& settings, int eigenpair_blocks);

/// Replaces a factorization by a more accurate one. Returns false if the settings or the memory allow none.
bool tighten(Factorization& factorization, Mat matrix, const Settings& settings);

/// The same, for a factorization that acts like A − offset · I on the eigenvectors nearest zero.
bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset);

}  // namespace ildlm::pc
