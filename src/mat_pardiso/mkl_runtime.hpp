#pragma once

namespace ildlm {

using PardisoInt = long long;

// MKL's pardiso_64, whose integers have 64 bits whichever interface layer is in use.
using PardisoFunction = void(void* handle, const PardisoInt* max_factors, const PardisoInt* factor_number,
                             const PardisoInt* matrix_type, const PardisoInt* phase, const PardisoInt* rows,
                             const void* values, const PardisoInt* row_starts, const PardisoInt* columns,
                             PardisoInt* permutation, const PardisoInt* right_hand_sides, PardisoInt* iparm,
                             const PardisoInt* verbosity, void* b, void* x, PardisoInt* error);

// Loads MKL's runtime library for the rest of the process, or throws an Error that says how to get it.
PardisoFunction* load_pardiso();

}  // namespace ildlm
