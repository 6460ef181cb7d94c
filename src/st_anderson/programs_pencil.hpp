// The matrices as the program gave them to an eigensolver that is set up, and the acceptance test on them.
#pragma once

#include <slepceps.h>

#include "eigen/acceptance.hpp"
#include "plugin/owned.hpp"

namespace ildlm {

class ProgramsPencil {
 public:
  explicit ProgramsPencil(EPS eps);

  [[nodiscard]] Mat a() const { return a_; }
  [[nodiscard]] Mat b() const { return b_; }  // null for the identity
  [[nodiscard]] const eigen::Acceptance& acceptance() const { return acceptance_; }

  // Many programs declare no problem type, or GNHEP for a singular B. Then random vectors and the solver's
  // present pairs are the evidence.
  [[nodiscard]] bool is_hermitian_definite() const;

  // For any kind of pencil. With real scalars, a complex pair is real + i imaginary and x + i y; else y is
  // null.
  [[nodiscard]] bool accepts(PetscScalar real, PetscScalar imaginary, Vec x, Vec y) const;

 private:
  EPS eps_;
  Owned<Mat> a_;
  Mat b_;
  eigen::Acceptance acceptance_;
};

}  // namespace ildlm
