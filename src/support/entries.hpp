// Access to the entries of a matrix of any type.
#pragma once

#include <petscmat.h>

#include "pc_ilupack_sym/core/import.hpp"
#include "support/owned.hpp"

namespace ildlm {

/// The matrix itself if it is AIJ, else a converted copy. Collective: every rank refuses one that is not
/// square, not assembled, or can only multiply.
Owned<Mat> as_aij(Mat matrix);

/// Whether as_aij() takes the matrix. Collective.
bool has_entries(Mat matrix);

/// The sequential block on the diagonal. On one rank that is all of the matrix, even if it has an MPI type.
Mat own_block_of(Mat aij);

/// The compressed rows of a sequential AIJ matrix, borrowed while this lives.
class BorrowedRows {
 public:
  explicit BorrowedRows(Mat sequential_aij);
  BorrowedRows(const BorrowedRows&) = delete;
  BorrowedRows& operator=(const BorrowedRows&) = delete;
  ~BorrowedRows();

  [[nodiscard]] core::RowsView<PetscScalar, PetscInt> view() const { return view_; }

 private:
  Mat matrix_;
  core::RowsView<PetscScalar, PetscInt> view_;
};

}  // namespace ildlm
