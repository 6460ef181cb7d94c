// The matrices as the program gave them to an eigensolver that is set up, and the acceptance test on them.
#pragma once

#include <slepceps.h>

#include <cstdint>
#include <functional>

#include "eigen_host/vec_acceptance.hpp"
#include "support/owned.hpp"

namespace ildlm {

// Entries in (-1, 1) that depend only on the seed and the row, each divided by the root of the row's weight.
Owned<Vec> weighted_random_vector(Mat a, std::uint64_t seed,
                                  const std::function<PetscReal(PetscInt)>& weight);

class ProgramsPencil {
 public:
  explicit ProgramsPencil(EPS eps);

  [[nodiscard]] Mat a() const { return a_; }
  [[nodiscard]] Mat b() const { return b_; }  // null for the identity
  [[nodiscard]] const host::VecAcceptance& acceptance() const { return acceptance_; }

  // x^H B x / x^H |diag(B)| x, or -1 if a row without a diagonal shows that B is indefinite.
  [[nodiscard]] PetscReal mass_quotient(Vec x) const;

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
  host::VecAcceptance acceptance_;
};

}  // namespace ildlm
