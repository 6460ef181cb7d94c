// Exact factorizations of PETSc matrices. The first rank makes them with ILDLM's own fronts; a large one on
// several ranks goes to MUMPS, if PETSc has it.
#pragma once

#include "eigen/exact/frontal_solver.hpp"
#include "eigen_host/mumps_factor.hpp"

namespace ildlm::host {

class ExactSolver final : public eigen::ExactSolver<PetscScalar> {
 public:
  explicit ExactSolver(const MatPencil& pencil) : pencil_(pencil) {}

  std::optional<double> predict_flops(const eigen::Combination& matrix, double most_flops) override;
  bool factor(const eigen::Combination& matrix) override;
  void solve(Block& x) override;
  std::optional<std::int64_t> count_negative_eigenvalues(const eigen::Combination& matrix) override;

 private:
  [[nodiscard]] Owned<Mat> assembled(const eigen::Combination& matrix) const;
  /// The first rank gets the whole matrix.
  [[nodiscard]] core::SymmetricMatrix<PetscScalar> gathered(const eigen::Combination& matrix) const;
  bool factor_by(bool mumps, const eigen::Combination& matrix);

  const MatPencil& pencil_;
  eigen::FrontalSolver<PetscScalar> fronts_;
  std::optional<MumpsFactor> mumps_;
  bool prefers_mumps_ = false;
};

}  // namespace ildlm::host
