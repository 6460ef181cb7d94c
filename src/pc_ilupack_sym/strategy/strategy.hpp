// Chooses the drop tolerance and precision that the user left open, by factoring and looking at the result.
#pragma once

#include "pc_ilupack_sym/strategy/subject.hpp"

namespace ildlm::strategy {

template <class Scalar>
struct Factorization : Recipe {
  std::unique_ptr<Factors<Scalar>> factors;
  bool at_limit = false;      ///< a tighter factorization did not fit the budget
  bool wants_double = false;  ///< whatever the drop tolerance
  bool serves_eigensolver = false;
  int attempts = 0;
};

/// For a search for so many blocks of eigenpairs, or with 0 for any other use. Collective, as are the others.
template <class Scalar>
Factorization<Scalar> factor(Subject<Scalar>& matrix, const Choices& choices, int eigenpair_blocks);

/// Whether the choices and the memory leave hope of a more accurate factorization.
template <class Scalar>
bool may_tighten(const Factorization<Scalar>& factorization, const Choices& choices);

/// Replaces a factorization by a more accurate one. Needs may_tighten(); false if the memory allows none.
template <class Scalar>
bool tighten(Factorization<Scalar>& factorization, Subject<Scalar>& matrix, const Choices& choices);

/// The same, for a factorization that acts like A − offset · I on the eigenvectors nearest zero.
template <class Scalar>
bool recentre(Factorization<Scalar>& factorization, Subject<Scalar>& matrix, const Choices& choices,
              double offset);

}  // namespace ildlm::strategy
