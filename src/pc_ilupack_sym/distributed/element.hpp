// From the user's layout to the leaves of the tree:  S A S = Σ_parts E_p.
//
// One end of each edge between two parts becomes a separator row, which is released at the highest node that
// it separates. The edge goes to the part of its other end. So E_p has the rows of part p and the separator
// rows next to them, and all the terms of a row have met by the time that it is released.
#pragma once

#include "pc_ilupack_sym/distributed/front.hpp"
#include "pc_ilupack_sym/distributed/partition.hpp"
#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

template <class T>
struct Element {
  Front<T> front;
  /// Its roots are the rows in the user's layout, its leaves the front's rows of this part.
  Owned<PetscSF> from_user;
  Buffer<Row> foreign;  ///< the front's other rows
};

/// `scale` is S by slot. Collective.
template <class T>
Element<T> element_of(const LocalRows& rows, const Recipe& recipe, const Buffer<double>& scale,
                      core::Symmetry symmetry, const Partition& partition);

}  // namespace ildlm::pc::distributed
