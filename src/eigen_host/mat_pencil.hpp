// A pair of PETSc matrices as the eigensolvers see it, and the way between Vecs and blocks.
#pragma once

#include <petscmat.h>

#include "eigen/vector_set.hpp"
#include "support/owned.hpp"

namespace ildlm::host {

using Block = eigen::Block<PetscScalar>;
using VectorSet = eigen::VectorSet<PetscScalar>;

/// Runs a step of the eigensolver, and gives its own kinds of failure their PETSc error codes.
void with_petsc_codes(const std::function<void()>& step);

class MpiRanks final : public eigen::Ranks {
 public:
  /// Each rank may allocate `memory` bytes, or else its share of what is free at the moment.
  MpiRanks(MPI_Comm comm, std::optional<double> memory);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::optional<double> fixed_memory() const { return memory_; }
  [[nodiscard]] bool is_first() const override { return rank_ == 0; }
  void sum_reals(std::span<double> numbers) const override;
  [[nodiscard]] double largest(double number) const override;
  void broadcast_bytes(std::span<std::byte> bytes) const override;
  void together(const std::function<void()>& step) const override;
  [[nodiscard]] double available_memory() const override;

 private:
  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
  std::optional<double> memory_;
};

/// Multiplies by the fastest route that a matrix has: its own interleaved product, PETSc's MAIJ, or one
/// vector at a time.
class BlockProduct {
 public:
  explicit BlockProduct(Mat matrix);
  [[nodiscard]] Mat matrix() const { return matrix_; }
  void multiply(const Block& x, Block& y) const;

 private:
  Owned<Mat> matrix_;
  PetscErrorCode (*interleaved_)(Mat, PetscInt, const PetscScalar*, PetscScalar*) = nullptr;
  Owned<Mat> repeated_;
  Owned<Vec> input_;
  Owned<Vec> output_;
};

class MatPencil : public eigen::Pencil<PetscScalar> {
 public:
  /// `b` is null for the identity. For `memory` see MpiRanks.
  MatPencil(Mat a, Mat b, std::optional<double> memory = {});

  [[nodiscard]] Mat a() const { return a_.matrix(); }
  [[nodiscard]] Mat b() const { return b_ ? b_->matrix() : nullptr; }
  [[nodiscard]] const MpiRanks& ranks() const final { return ranks_; }
  [[nodiscard]] eigen::Shape shape() const final { return shape_; }
  void multiply(const Block& x, Block& y) const override { a_.multiply(x, y); }
  void multiply_mass(const Block& x, Block& y) const override { b_.value().multiply(x, y); }
  [[nodiscard]] std::optional<eigen::RowNumbers> mass_diagonal() const final;

 private:
  MpiRanks ranks_;
  eigen::Shape shape_;
  BlockProduct a_;
  std::optional<BlockProduct> b_;
};

/// Copies the vector whose local entry i is entries[i · width].
void copy_to_vec(const PetscScalar* entries, Vec to);
void copy_from_vec(Vec from, PetscScalar* entries);

}  // namespace ildlm::host
