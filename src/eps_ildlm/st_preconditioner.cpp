#include "eps_ildlm/st_preconditioner.hpp"

#include <petsc/private/pcimpl.h>
#include <slepc/private/stimpl.h>

#include "pc_ilupack_sym/hooks.hpp"
#include "support/error.hpp"
#include "support/type_name.hpp"

namespace ildlm::eps {
namespace {

static_assert(eigen::width == pc::interleaved_width);

/// y = (A − σB) x, for a shell whose context is the transformation.
PetscErrorCode multiply_shifted(Mat shell, Vec x, Vec y) {
  return guard([&] {
    ST st = nullptr;
    check(MatShellGetContext(shell, &st));
    check(MatMult(st->A[0], x, y));
    if (st->nmat == 1) return check(VecAXPY(y, -st->sigma, x));
    Owned<Vec> masses;
    check(VecDuplicate(y, masses.put()));
    check(MatMult(st->A[1], x, masses));
    check(VecAXPY(y, -st->sigma, masses));
  });
}

}  // namespace

StPreconditioner::StPreconditioner(ST st, const host::MatPencil& pencil, std::optional<double> target)
    : st_(st), pencil_(pencil), target_(target), own_shift_(st->sigma) {
  check(STGetKSP(st, &ksp_));
  check(KSPGetPC(ksp_, &pc_));
  const bool applies_only = is_type(ksp_, {KSPPREONLY});
  applies_blocks_ = applies_only && pc::is_ildlm(pc_);
  is_identity_ = applies_only && is_type(pc_, {PCNONE});
  if (!applies_blocks_) check(MatCreateVecs(pencil.a(), output_.put(), input_.put()));
}

StPreconditioner::~StPreconditioner() {
  if (st_->sigma == own_shift_) return;
  st_->sigma = own_shift_;
  st_->state = ST_STATE_INITIAL;
  st_->opready = PETSC_FALSE;
}

bool StPreconditioner::is_reused() const {
  PetscBool reuses = PETSC_FALSE;
  check(PCGetReusePreconditioner(pc_, &reuses));
  return reuses == PETSC_TRUE;
}

bool StPreconditioner::is_made_from_the_pencil() const {
  return applies_blocks_ && st_->Pmat == nullptr && !is_reused();
}

/// STSetShift() would not pass it on to the preconditioner, and would cut it off from later targets.
void StPreconditioner::move_shift(PetscScalar shift) {
  if (st_->sigma == shift && st_->state == ST_STATE_SETUP) return;
  st_->sigma = shift;
  // As after new values in A, the shifted matrix is overwritten, and keeps the entries that were added to it.
  if (st_->state == ST_STATE_SETUP) st_->state = ST_STATE_UPDATED;
  st_->opready = PETSC_FALSE;
  // The set-up takes the shift from the target unless it counts as the program's.
  const PetscBool was_set = std::exchange(st_->sigma_set, PETSC_TRUE);
  const PetscErrorCode outcome = STSetUp(st_);
  st_->sigma_set = was_set;
  check(outcome);
}

void StPreconditioner::prepare(double shift, int blocks) {
  if (is_identity_) return;
  const PetscScalar wanted = shift == target_ ? own_shift_ : PetscScalar{shift};
  if (st_->Pmat_set == PETSC_FALSE && !(is_reused() && pc_->setupcalled)) move_shift(wanted);
  is_at_shift_ = st_->sigma == wanted;
  set_up(blocks);
}

void StPreconditioner::set_up(int blocks) {
  PetscBool has_operator = PETSC_FALSE;
  check(KSPGetOperatorsSet(ksp_, &has_operator, nullptr));
  if (!has_operator) give_shifted_operator();
  pc::expect_eigenpairs(pc_, blocks);
  check(KSPSetUp(ksp_));
  check(PCSetUp(pc_));  // the KSP does not notice that factors were released
}

std::optional<std::int64_t> StPreconditioner::estimate_count_below(double shift) {
  if (!pc::is_ildlm(pc_) || st_->Pmat_set == PETSC_TRUE || is_reused()) return std::nullopt;
  release();
  move_shift(shift);
  set_up(1);
  const std::int64_t count = pc::negative_pivots(pc_);
  release();
  return count;
}

/// The transformation builds no matrix for a PC that needs none.
void StPreconditioner::give_shifted_operator() {
  const auto rows = static_cast<PetscInt>(pencil_.shape().rows);
  Owned<Mat> shell;
  check(MatCreateShell(comm_of(ksp_), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, st_, shell.put()));
  check(compat::set_shell_operation(shell, MATOP_MULT, multiply_shifted));
  check(KSPSetOperators(ksp_, shell, shell));
}

void StPreconditioner::apply(host::Block& x) {
  if (is_identity_) return;
  if (applies_blocks_) return pc::apply_interleaved(pc_, x.data());
  for (int v = 0; v < eigen::width; ++v) {
    host::copy_to_vec(eigen::first_entry(x, v), input_);
    check(KSPSolve(ksp_, input_, output_));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    if (reason == KSP_DIVERGED_PC_FAILED) {
      throw eigen::Breakdown(
          "The eigensolver's preconditioner failed. If the target is an eigenvalue, move it slightly, or use "
          "-st_pc_type ildlm");
    }
    host::copy_from_vec(output_, eigen::first_entry(x, v));
  }
}

void StPreconditioner::release() {
  pc::release(pc_);
}

double StPreconditioner::exact_flops() const {
  return pc::exact_flops(pc_);
}

bool StPreconditioner::is_surveyed() const {
  return is_ildlm() && pc::is_surveyed(pc_);
}

bool StPreconditioner::tighten() {
  return pc::tighten(pc_);
}

bool StPreconditioner::recentre(double offset) {
  return pc::recentre(pc_, offset);
}

}  // namespace ildlm::eps
