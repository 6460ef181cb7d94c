// Puts the pairs of a search where SLEPc's functions look for them.
#pragma once

#include <slepceps.h>

#include "eigen/search.hpp"
#include "support/owned.hpp"

namespace ildlm::eps {

class Results {
 public:
  /// Gives the EPS room for `ncv` eigenvalues, and a basis of one column. More would only add to the peak of
  /// memory, since the basis is not used before the result is stored.
  void set_up(EPS eps);
  /// Makes room for so many eigenvalues. Those that were there may be lost.
  void reserve(EPS eps, std::size_t count);
  /// Unless it `keeps_vectors`, SLEPc's functions for eigenvectors will fail.
  void store(EPS eps, eigen::Found<PetscScalar> found, bool keeps_vectors);
  /// Undoes what store() did to an EPS without vectors.
  void restore_basis(EPS eps);

 private:
  void set_basis_aside(EPS eps);

  std::size_t capacity_ = 0;
  Owned<BV> basis_aside_;
  Owned<BV> stand_in_;
};

}  // namespace ildlm::eps
