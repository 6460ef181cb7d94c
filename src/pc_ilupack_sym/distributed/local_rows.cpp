#include "pc_ilupack_sym/distributed/local_rows.hpp"

namespace ildlm::pc::distributed {
namespace {

struct Blocks {
  Mat own = nullptr;
  Mat ghost = nullptr;
  const PetscInt* ghosts = nullptr;
};

Blocks blocks_of(Mat aij) {
  Blocks blocks;
  check(MatMPIAIJGetSeqAIJ(aij, &blocks.own, &blocks.ghost, &blocks.ghosts));
  return blocks;
}

}  // namespace

LocalRows::LocalRows(Mat matrix)
    : aij_(as_aij(matrix)), own_(blocks_of(aij_).own), ghost_(blocks_of(aij_).ghost) {
  const Blocks blocks = blocks_of(aij_);
  ghosts_ = blocks.ghosts;
  check(MatGetSize(blocks.ghost, nullptr, &ghost_count_));
  check(MatGetLayouts(aij_, &layout_, nullptr));
  check(PetscSFCreate(comm(), halo_.put()));
  check(PetscSFSetGraphLayout(halo_, layout_, ghost_count_, nullptr, PETSC_COPY_VALUES, ghosts_));
}

PetscInt LocalRows::slot_of(PetscInt index) const {
  if (index >= layout_->rstart && index < layout_->rend) return index - layout_->rstart;
  const PetscInt* end = ghosts_ + ghost_count_;
  const PetscInt* found = std::lower_bound(ghosts_, end, index);
  return found != end && *found == index ? rows() + static_cast<PetscInt>(found - ghosts_) : -1;
}

}  // namespace ildlm::pc::distributed
