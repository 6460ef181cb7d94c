#pragma once

#include "eigen_host/mat_pencil.hpp"

namespace ildlm::host {

/// An exact factorization by MUMPS, on all ranks. Every call is collective.
class MumpsFactor {
 public:
  static constexpr bool is_available = PetscDefined(HAVE_MUMPS);
  /// MUMPS has no Hermitian factorization: complex matrices take LU, which shows no inertia.
  static constexpr bool counts_inertia = is_available && !PetscDefined(USE_COMPLEX);

  /// Only analyses the AIJ matrix. PORD is the best ordering that every MUMPS has, but it aborts on some
  /// graphs that are not lattices.
  MumpsFactor(Owned<Mat> matrix, bool is_lattice);

  /// Over all ranks.
  [[nodiscard]] double predicted_bytes() const;
  /// False if the matrix is singular.
  bool factor();
  /// In place, for `width` interleaved vectors.
  void solve(int width, PetscScalar* x) const;
  [[nodiscard]] PetscInt negative_eigenvalues() const;

  struct Share {
    std::int64_t pivots;
    std::int64_t entries;
    double flops;
  };
  /// What this rank did of the factorization. Not collective.
  [[nodiscard]] Share own_share() const;

 private:
  void analyse();
  [[nodiscard]] PetscInt status(PetscInt index) const;

  Owned<Mat> matrix_;
  Owned<Mat> factor_;
  bool is_lattice_;
  PetscInt workspace_percent_ = 100;
};

}  // namespace ildlm::host
