#pragma once

#include <slepcst.h>

#include "eigen_host/mat_pencil.hpp"

namespace ildlm::eps {

/// The linear solver of a spectral transformation of type precond. ILDLM under preonly takes whole blocks;
/// any other solver takes one vector at a time.
class StPreconditioner final : public eigen::Preconditioner<PetscScalar> {
 public:
  /// For a search at the `target`, the transformation keeps the shift that the program gave it. It follows
  /// any other shift, unless the program has fixed the preconditioner or its matrix.
  StPreconditioner(ST st, const host::MatPencil& pencil, std::optional<double> target);
  StPreconditioner(const StPreconditioner&) = delete;
  StPreconditioner& operator=(const StPreconditioner&) = delete;
  /// Gives the transformation its own shift back.
  ~StPreconditioner() override;

  void prepare(double shift, int blocks) override;
  void apply(host::Block& x) override;
  void release() override;
  [[nodiscard]] bool is_ildlm() const override { return applies_blocks_ && is_at_shift_; }
  [[nodiscard]] double exact_flops() const override;
  [[nodiscard]] bool is_surveyed() const override;
  bool tighten() override;
  bool recentre(double offset) override;
  std::optional<std::int64_t> estimate_count_below(double shift) override;

  [[nodiscard]] PC pc() const { return pc_; }
  /// Whether it is ILDLM alone, of A − σB for any σ, so that a copy of its settings makes its like.
  [[nodiscard]] bool is_made_from_the_pencil() const;

 private:
  [[nodiscard]] bool is_reused() const;
  void move_shift(PetscScalar shift);
  void set_up(int blocks);
  void give_shifted_operator();

  ST st_;
  KSP ksp_ = nullptr;
  PC pc_ = nullptr;
  const host::MatPencil& pencil_;
  std::optional<double> target_;
  PetscScalar own_shift_;
  bool applies_blocks_ = false;
  bool is_identity_ = false;
  bool is_at_shift_ = true;
  Owned<Vec> input_;
  Owned<Vec> output_;
};

}  // namespace ildlm::eps
