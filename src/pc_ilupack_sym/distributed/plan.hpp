// Decides for each stage how many ranks take part, and which rows each may eliminate.
#pragma once

#include "pc_ilupack_sym/distributed/piece.hpp"

namespace ildlm::pc::distributed {

struct Plan {
  int parts = 1;
  bool has_part = false;  ///< whether this rank has one
  /// The rank that gets all entries of this rank's piece, or −1 if each goes with one of its rows.
  int heir = -1;
  // By row of the piece:
  Buffer<int> home;  ///< the rank of its part
  Buffer<int> held;  ///< see separator.hpp
};

/// One part a rank. Collective, as is the next.
template <class T>
Plan first_plan(const Piece<T>& piece, Buffer<int> part);

/// For what the given stages have left. It has as many parts as leave enough rows free.
template <class T>
Plan next_plan(const Piece<T>& piece, const std::vector<Stage>& stages);

}  // namespace ildlm::pc::distributed
