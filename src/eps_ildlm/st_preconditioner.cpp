#include "eps_ildlm/st_preconditioner.hpp"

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

StPreconditioner::StPreconditioner(ST st, const host::MatPencil& pencil, bool follows)
    : st_(st), pencil_(pencil), follows_(follows), own_shift_(st->sigma) {
  check(STGetKSP(st, &ksp_));
  check(KSPGetPC(ksp_, &pc_));
  const bool applies_only = is_type(ksp_, {KSPPREONLY});
  applies_blocks_ = applies_only && pc::is_ildlm(pc_);
  is_identity_ = applies_only && is_type(pc_, {PCNONE});
  if (!applies_blocks_) check(MatCreateVecs(pencil.a(), output_.put(), input_.put()));
}

StPreconditioner::~StPreconditioner() {
  if (st_->sigma != own_shift_) move_shift(own_shift_);
}

/// STSetShift() would not pass it on to the preconditioner, and would cut it off from later targets.
void StPreconditioner::move_shift(PetscScalar shift) {
  st_->sigma = shift;
  st_->state = ST_STATE_INITIAL;
  st_->opready = PETSC_FALSE;
}

void StPreconditioner::prepare(double shift, int blocks) {
  if (is_identity_) return;
  if (follows_ && st_->sigma != shift && st_->Pmat_set == PETSC_FALSE) {
    // The set-up takes the shift from the target unless it counts as the program's.
    move_shift(shift);
    const PetscBool was_set = std::exchange(st_->sigma_set, PETSC_TRUE);
    const PetscErrorCode outcome = STSetUp(st_);
    st_->sigma_set = was_set;
    check(outcome);
  }
  PetscBool has_operator = PETSC_FALSE;
  check(KSPGetOperatorsSet(ksp_, &has_operator, nullptr));
  if (!has_operator) give_shifted_operator();
  pc::expect_eigenpairs(pc_, blocks);
  check(KSPSetUp(ksp_));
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

bool StPreconditioner::tighten() {
  return pc::tighten(pc_);
}

bool StPreconditioner::recentre(double offset) {
  return pc::recentre(pc_, offset);
}

}  // namespace ildlm::eps
