// The functions of strategy/, for a Mat and a PC's settings. Each is collective.
#pragma once

#include "pc_ilupack_sym/factors.hpp"
#include "pc_ilupack_sym/settings.hpp"

namespace ildlm::pc {

/// Decisions appear under -info in the name of `owner`, which must outlive the result.
Factorization factor(PetscObject owner, Mat matrix, const Settings& settings, int eigenpair_blocks,
                     Work& work);
bool may_tighten(const Factorization& factorization, const Settings& settings);
bool tighten(Factorization& factorization, Mat matrix, const Settings& settings, Work& work);
bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset, Work& work);
/// For a solver with the operator A, and factors of P.
bool factors_are_to_blame(Factors& factors, Mat a, Mat p);

}  // namespace ildlm::pc
