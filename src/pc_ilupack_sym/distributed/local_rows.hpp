// This rank's rows of a parallel matrix, in the user's layout.
//
// Columns are named by "slots": first the own rows, then the ghosts, which are the other ranks' rows that the
// own ones refer to.
#pragma once

#include "pc_ilupack_sym/distributed/communication.hpp"
#include "support/entries.hpp"

namespace ildlm::pc::distributed {

class LocalRows {
 public:
  /// Collective.
  explicit LocalRows(Mat matrix);

  [[nodiscard]] MPI_Comm comm() const { return comm_of(aij_); }
  [[nodiscard]] PetscLayout layout() const { return layout_; }
  [[nodiscard]] PetscInt rows() const { return layout_->n; }
  [[nodiscard]] PetscInt slots() const { return rows() + ghost_count_; }
  [[nodiscard]] PetscInt global(PetscInt slot) const {
    return slot < rows() ? layout_->rstart + slot : ghosts_[slot - rows()];
  }
  /// The slot of a global index, or −1.
  [[nodiscard]] PetscInt slot_of(PetscInt index) const;
  [[nodiscard]] PetscScalar at(PetscInt row, PetscInt slot) const {
    if (slot < 0) return 0;
    return slot < rows() ? own_.view().at(row, slot) : ghost_.view().at(row, slot - rows());
  }

  /// These call visit(row, slot, value).
  template <class Visit>
  void for_each_own(Visit visit) const {
    own_.view().for_each(visit);
  }
  template <class Visit>
  void for_each_ghost(Visit visit) const {
    ghost_.view().for_each(
        [&, first = rows()](PetscInt i, PetscInt j, PetscScalar x) { visit(i, first + j, x); });
  }
  template <class Visit>
  void for_each(Visit visit) const {
    for_each_own(visit);
    for_each_ghost(visit);
  }
  /// The edges are the nonzeros above the diagonal. Each is seen by one rank, whatever zeros are stored.
  template <class Visit>
  void for_each_edge(Visit visit) const {
    for_each([&](PetscInt i, PetscInt slot, PetscScalar x) {
      if (global(slot) > global(i) && x != PetscScalar{}) visit(i, slot, x);
    });
  }

  /// Gives the ghosts in an array of slots their owners' values. Collective.
  template <class Value>
  void update_ghosts(Buffer<Value>& values) const {
    broadcast(halo_, RecordType(sizeof(Value)), values.data(), values.data() + rows());
  }

 private:
  Owned<Mat> aij_;
  PetscLayout layout_ = nullptr;
  BorrowedRows own_;
  BorrowedRows ghost_;
  const PetscInt* ghosts_ = nullptr;  ///< their global indices, rising
  PetscInt ghost_count_ = 0;
  Owned<PetscSF> halo_;
};

}  // namespace ildlm::pc::distributed
