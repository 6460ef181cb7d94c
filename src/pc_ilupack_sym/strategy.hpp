// Chooses the drop tolerance and precision that the user left open, by factoring and looking at the result.
#pragma once

#include "pc_ilupack_sym/factors.hpp"
#include "pc_ilupack_sym/settings.hpp"

namespace ildlm::pc {

struct Factorization : Recipe {
  std::unique_ptr<Factors> factors;
  bool at_limit = false;      ///< a tighter factorization did not fit the budget
  bool wants_double = false;  ///< whatever the drop tolerance
  bool serves_eigensolver = false;
  int attempts = 0;
};

/// For `eigenpair_blocks` see expect_eigenpairs(); 0 is any other use. Collective, as are the others.
/// Decisions appear under -info in the name of `owner`, which must outlive the result.
Factorization factor(PetscObject owner, Mat matrix, const Settings& settings, int eigenpair_blocks);

/// Whether the settings and the memory leave hope of a more accurate factorization.
bool may_tighten(const Factorization& factorization, const Settings& settings);

/// Replaces a factorization by a more accurate one. Needs may_tighten(); false if the memory allows none.
bool tighten(Factorization& factorization, Mat matrix, const Settings& settings);

/// The same, for a factorization that acts like A − offset · I on the eigenvectors nearest zero.
bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset);

}  // namespace ildlm::pc
