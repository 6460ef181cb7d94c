// Regroups the pieces of a matrix by a plan, so that each free row is whole on its home rank.
//
// An entry in a free row goes to that row's home. One between two held rows goes to the home of either.
#pragma once

#include "pc_ilupack_sym/distributed/link.hpp"
#include "pc_ilupack_sym/distributed/plan.hpp"

namespace ildlm::pc::distributed {

/// A rank's new piece. Its rows are the free ones, the held ones that they touch, the other own ones and the
/// other copies. The first three kinds are the rows of the link.
template <class T>
struct Element {
  core::SymmetricMatrix<T> active;   ///< the first two kinds, with only the entries of the free rows
  core::SymmetricMatrix<T> waiting;  ///< the block of all the held rows
  Row free = 0;
  Buffer<Label> labels;
  Link link;

  /// The piece that is left once `active` has become `remainder`, whose rows were the given ones. Its
  /// `copies` are still to be found.
  Piece<T> left_by(core::SymmetricMatrix<T> remainder, const Buffer<Row>& rows);
};

/// Collective.
template <class T>
Element<T> element_of(Piece<T> piece, const Plan& plan, bool is_weighted, core::Allowance allowance);

}  // namespace ildlm::pc::distributed
