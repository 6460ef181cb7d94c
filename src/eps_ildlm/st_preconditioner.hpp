#pragma once

#include <slepcst.h>

#include "eigen_host/mat_pencil.hpp"

namespace ildlm::eps {

/// The linear solver of a spectral transformation of type precond. ILDLM under preonly takes whole blocks;
/// any other solver takes one vector at a time.
class StPreconditioner final : public eigen::Preconditioner<PetscScalar> {
 public:
  /// Unless it `follows` the shifts that it is prepared for, the transformation keeps its own.
  StPreconditioner(ST st, const host::MatPencil& pencil, bool follows);
  StPreconditioner(const StPreconditioner&) = delete;
  StPreconditioner& operator=(const StPreconditioner&) = delete;
  /// Gives the transformation its own shift back.
  ~StPreconditioner() override;

  void prepare(double shift, int blocks) override;
  void apply(host::Block& x) override;
  void release() override;
  [[nodiscard]] bool is_ildlm() const override { return applies_blocks_; }
  [[nodiscard]] double exact_flops() const override;
  bool tighten() override;
  bool recentre(double offset) override;

 private:
  void move_shift(PetscScalar shift);
  void give_shifted_operator();

  ST st_;
  KSP ksp_ = nullptr;
  PC pc_ = nullptr;
  const host::MatPencil& pencil_;
  bool follows_;
  PetscScalar own_shift_;
  bool applies_blocks_ = false;
  bool is_identity_ = false;
  Owned<Vec> input_;
  Owned<Vec> output_;
};

}  // namespace ildlm::eps
