// The state behind a Mat of type anderson or heisenberg.
#pragma once

#include "mat_anderson/assemble.hpp"
#include "mat_anderson/multiply.hpp"
#include "support/compat.hpp"

namespace ildlm::anderson {

struct WaitingEntry {
  PetscInt row;
  PetscInt column;
  PetscScalar value;
  InsertMode mode;
};

struct Context {
  Model model;
  bool size_is_chosen = false;      // if not, the size follows from the Mat's, where that is set
  bool disorder_is_chosen = false;  // if not, a given potential sets it to 0
  ShiftedStencil matrix;            // without a stencil until MatSetUp
  MultiplyWorkspace workspace;
  Owned<Mat> diagonal_block;  // lent out by MatGetDiagonalBlock
  Row row;                    // lent out by MatGetRow
  Owned<Mat> kept_copy;       // as AIJ, for the few operations that need one to last

  // For the AIJ matrix that this one may turn into.
  std::vector<WaitingEntry> waiting;
  bool values_are_by_rows = true;
  bool keeps_pattern = false;
};

// True for both types.
bool is_anderson(Mat mat);
Context& context_of(Mat mat);

// Throws before MatSetUp.
const ShiftedStencil& matrix_of(Mat mat);

// Every change of the entries goes through here.
void assign(Mat mat, ShiftedStencil matrix);

// The same matrix on other ranks, of which this one gets so many rows. Collective over those alone.
Owned<Mat> copy_to(MPI_Comm comm, PetscInt rows, Mat mat);

// Gives `mat` the symmetry flags that hold for `matrix`.
void mark_symmetry(const ShiftedStencil& matrix, Mat mat);

// Checks and adopts new parameters; a Mat that is set up is drawn anew. Collective.
void set_model(Mat mat, const Model& model);

// Each starts from the matrix's present model.
void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject, Anderson model);
void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject, SpinChain model);
void view_model(const Anderson& model, PetscViewer ascii);
void view_model(const SpinChain& model, PetscViewer ascii);

}  // namespace ildlm::anderson
