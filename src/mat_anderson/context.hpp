// The state behind a Mat of type anderson.
#pragma once

#include "mat_anderson/multiply.hpp"
#include "plugin/compat.hpp"

namespace ildlm::anderson {

struct Context {
  Model model;
  bool size_is_chosen = false;      // if not, the size follows from the Mat's, where that is set
  bool disorder_is_chosen = false;  // if not, a given potential sets it to 0
  ShiftedStencil matrix;            // without a stencil until MatSetUp
  MultiplyWorkspace workspace;
  Owned<Mat> diagonal_block;  // lent out by MatGetDiagonalBlock
};

bool is_anderson(Mat mat);
Context& context_of(Mat mat);

// Checks and adopts new parameters; a Mat that is set up is drawn anew. Collective.
void set_model(Mat mat, const Model& model);

void set_from_options(Mat mat, compat::OptionItems PetscOptionsObject);
void view_model(const Model& model, PetscViewer ascii);

}  // namespace ildlm::anderson
