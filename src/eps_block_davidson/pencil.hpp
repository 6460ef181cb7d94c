// Products of A − σB and of B with blocks. All are collective.
#pragma once

#include <petscmat.h>

#include <optional>

#include "eps_block_davidson/block.hpp"
#include "plugin/owned.hpp"

namespace ildlm::davidson {

/// Multiplies by the fastest route that a matrix has: its own interleaved product, PETSc's MAIJ, or one
/// vector at a time.
class BlockProduct {
 public:
  explicit BlockProduct(Mat matrix);
  void multiply(const Block& x, Block& y) const;

 private:
  Owned<Mat> matrix_;
  PetscErrorCode (*interleaved_)(Mat, PetscInt, const PetscScalar*, PetscScalar*) = nullptr;
  Owned<Mat> repeated_;
  Owned<Vec> input_;
  Owned<Vec> output_;
};

class Pencil {
 public:
  /// `b` may be null, for the identity.
  Pencil(Mat a, Mat b, PetscReal target);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] bool is_generalized() const { return mass_.has_value(); }
  /// y_v = (A − (σ + shift_v) B) x_v
  void multiply_shifted(const Block& x, Block& y, const Reals& shifts = {});
  /// y = B x, for a generalized problem.
  void multiply_mass(const Block& x, Block& y) const;

 private:
  MPI_Comm comm_;
  PetscReal target_;
  BlockProduct stiffness_;
  std::optional<BlockProduct> mass_;
  Block scratch_;
};

}  // namespace ildlm::davidson
