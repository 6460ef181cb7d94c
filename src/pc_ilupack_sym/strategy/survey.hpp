// Finds out where the eigenvectors nearest zero live, so that a factorization can be accurate only there.
//
// A dropped entry e_ij couples two of them by x_i e_ij y_j. Critical and localized states keep to a small
// part of the rows, so most entries hardly matter and a few matter greatly. A rough factor mixes up many
// levels, but those share their envelope.
#pragma once

#include "pc_ilupack_sym/strategy/subject.hpp"

namespace ildlm::strategy {

/// Weights for this rank's rows (see core::SymmetricMatrix), or nothing if the rough factors overflow.
/// Collective.
template <class Scalar>
std::optional<std::vector<RoughWeight>> survey(Factors<Scalar>& rough, const Subject<Scalar>& p);

}  // namespace ildlm::strategy
