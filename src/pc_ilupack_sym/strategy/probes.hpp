// What random vectors tell about a factorization K of the matrix P. Each function is collective.
#pragma once

#include "pc_ilupack_sym/strategy/subject.hpp"

namespace ildlm::strategy {

/// Whether K⁻¹ magnifies a vector as much as it would if some pivots were rounding errors, and suffers from
/// it: it does not solve a consistent system to near the precision `epsilon` of its entries.
template <class Scalar>
bool is_spoilt_by_zero_pivots(Factors<Scalar>& factors, Subject<Scalar>& p, double epsilon);

/// Whether a solver that stalls with the operator A would gain from a more accurate K. In
///
///     I − A K⁻¹ = (I − P K⁻¹) + (P − A) K⁻¹
///
/// that shrinks only the first term. True if it is neither small nor the smaller one, on the vector that it
/// magnifies most.
template <class Scalar>
bool factors_are_to_blame(Factors<Scalar>& factors, Subject<Scalar>& p);

}  // namespace ildlm::strategy
