// What needs the operator's entries one by one.
#pragma once

#include <petscmat.h>

#include "mat_anderson/stencil.hpp"

namespace ildlm::anderson {

struct Row {
  std::vector<PetscInt> columns;  // global, ascending
  std::vector<PetscScalar> values;

  [[nodiscard]] PetscScalar at(PetscInt column) const;
};

// Takes a global row, which must be this rank's.
Row row_of(const ShiftedStencil& matrix, PetscInt row);

// Of this rank's rows.
double count_entries(const ShiftedStencil& matrix);

// The whole operator as SeqAIJ or MPIAIJ, with every diagonal entry stored. Collective.
Owned<Mat> assemble(const ShiftedStencil& matrix, MPI_Comm comm);

// This rank's rows and columns as SeqAIJ.
Owned<Mat> assemble_diagonal_block(const ShiftedStencil& matrix);

void copy_diagonal(const ShiftedStencil& matrix, PetscScalar* diagonal);

// The Frobenius, 1- or infinity norm. Collective.
PetscReal norm(const ShiftedStencil& matrix, NormType type, MPI_Comm comm);

}  // namespace ildlm::anderson
