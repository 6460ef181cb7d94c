// Ranks can eliminate side by side only if no entry joins their rows. So one end of each cut edge is held.
#pragma once

#include "pc_ilupack_sym/distributed/piece.hpp"

namespace ildlm::pc::distributed {

/// 1 for each held row of the piece and 0 for each free one, given the rows' parts. Collective.
template <class T>
Buffer<int> held_rows(const Piece<T>& piece, const Buffer<int>& part);

}  // namespace ildlm::pc::distributed
