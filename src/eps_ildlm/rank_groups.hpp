// Groups of consecutive ranks, each with its own copy of the matrices and its own preconditioner.
#pragma once

#include <memory>

#include "eps_ildlm/st_preconditioner.hpp"

namespace ildlm::eps {

class RankGroups final : public eigen::Groups<PetscScalar> {
 public:
  /// `most` may be PETSC_DECIDE. The `preconditioner` of all ranks is the model for those of the groups.
  RankGroups(const host::MatPencil& pencil, const StPreconditioner& preconditioner, PetscInt most);
  ~RankGroups() override;

  int split(int windows, double bytes_a_row) override;
  [[nodiscard]] int own() const override { return own_; }
  [[nodiscard]] eigen::Team<PetscScalar> team() override;
  void collect(int group, const host::Block& part, host::Block& whole) override;

  [[nodiscard]] int count() const { return count_; }
  /// Adds the applications and the work of the groups' preconditioners to those of their model. Collective.
  void hand_in_counts() const;

 private:
  struct Member;
  struct Range {
    std::int64_t begin;
    std::int64_t end;
  };

  [[nodiscard]] int choose_count(int windows, double bytes_a_row) const;
  [[nodiscard]] Range ranks_of(int group) const;
  /// The rows that one of its ranks holds in a group.
  [[nodiscard]] Range rows_of(int group, std::int64_t rank) const;

  const host::MatPencil& pencil_;
  const StPreconditioner& preconditioner_;
  PetscInt most_;
  int rank_;
  int count_ = 1;
  int own_ = 0;
  int tag_ = 0;
  std::unique_ptr<Member> member_;
};

}  // namespace ildlm::eps
