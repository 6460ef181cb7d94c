// The checks and the equilibration of core/import.hpp, for a parallel matrix. Both are collective.
#pragma once

#include "pc_ilupack_sym/distributed/local_rows.hpp"

namespace ildlm::pc::distributed {

/// S, by slot. Throws for an entry that is not finite.
Buffer<double> equilibration(const LocalRows& matrix);

/// Reads the symmetry from the entries; throws if there is none.
core::Symmetry symmetry_of(const LocalRows& matrix, const Buffer<double>& scale);

}  // namespace ildlm::pc::distributed
