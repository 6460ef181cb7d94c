// The PC type. The method is that of Schenk, Bollhöfer and Römer, "On Large Scale Diagonalization Techniques
// for the Anderson Model of Localization"; core/ holds its numerics.
#include <petsc/private/pcimpl.h>

#include "pc_ilupack_sym/context.hpp"
#include "support/citation.hpp"
#include "support/error.hpp"
#include "support/events.hpp"
#include "support/owned.hpp"
#include "support/register.hpp"

namespace ildlm::pc {
namespace {

std::pair<PetscObjectId, PetscObjectState> version_of(Mat matrix) {
  return {as_object(matrix)->id, as_object(matrix)->state};
}

/// Under "reuse" the program wants the factors of the matrix as it was, which can no longer be read.
bool may_refactor(PC pc) {
  if (!is_ildlm(pc)) return false;
  const Context& context = context_of(pc);
  return context.factorization.factors && may_tighten(context.factorization, context.settings) &&
         (!pc->reusepreconditioner || context.factored == version_of(pc->pmat));
}

PetscErrorCode PCSetUp_ILDLM(PC pc) {
  return guard([&] {
    check(cite_method());
    Context& context = context_of(pc);
    context.factorization = {};
    context.factorization =
        factor(as_object(pc), pc->pmat, context.settings, context.eigenpair_blocks, context.work);
    context.factored = version_of(pc->pmat);
  });
}

/// PCSetUp() passes over a PC whose earlier set-up failed or whose settings changed under "reuse".
Factors& factors_of(PC pc) {
  if (!context_of(pc).factorization.factors) check(PCSetUp_ILDLM(pc));
  return *context_of(pc).factorization.factors;
}

/// Each stored entry is used at least twice, and the ranks hold about equal shares.
void count_applications(PC pc, PetscInt vectors) {
  const Summary& summary = factors_of(pc).summary();
  context_of(pc).applications += vectors;
  check(PetscLogFlops(4 * static_cast<double>(vectors) * static_cast<double>(summary.factor_entries) /
                      summary.distribution.ranks));
}

void apply(PC pc, PetscInt count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y) {
  factors_of(pc).apply(count, x, y);
  count_applications(pc, count);
}

PetscErrorCode PCApply_ILDLM(PC pc, Vec x, Vec y) {
  PetscFunctionBegin;
  const PetscScalar* input = nullptr;
  PetscScalar* output = nullptr;
  PetscCall(VecGetArrayRead(x, &input));
  PetscCall(VecGetArrayWrite(y, &output));
  const PetscErrorCode status = guard([&] { apply(pc, 1, {input, 0}, {output, 0}); });
  PetscCall(VecRestoreArrayWrite(y, &output));
  PetscCall(VecRestoreArrayRead(x, &input));
  PetscFunctionReturn(status);
}

/// For a Hermitian K, K⁻ᵀ x = conj(K⁻¹ conj(x)).
PetscErrorCode PCApplyTranspose_ILDLM(PC pc, Vec x, Vec y) {
  return guard([&] {
    if (!core::is_complex<PetscScalar> || factors_of(pc).summary().symmetry != core::Symmetry::hermitian) {
      return check(PCApply_ILDLM(pc, x, y));
    }
    check(VecCopy(x, y));
    check(VecConjugate(y));
    PetscScalar* values = nullptr;
    check(VecGetArray(y, &values));
    apply(pc, 1, {values, 0}, {values, 0});
    check(VecRestoreArray(y, &values));
    check(VecConjugate(y));
  });
}

PetscErrorCode PCMatApply_ILDLM(PC pc, Mat x, Mat y) {
  PetscFunctionBegin;
  PetscInt count = 0;
  PetscInt input_stride = 0;
  PetscInt output_stride = 0;
  const PetscScalar* input = nullptr;
  PetscScalar* output = nullptr;
  PetscCall(MatGetSize(x, nullptr, &count));
  PetscCall(MatDenseGetLDA(x, &input_stride));
  PetscCall(MatDenseGetLDA(y, &output_stride));
  PetscCall(MatDenseGetArrayRead(x, &input));
  PetscCall(MatDenseGetArrayWrite(y, &output));
  const PetscErrorCode status = guard([&] {
    apply(pc, count, {input, input_stride}, {output, output_stride});
  });
  PetscCall(MatDenseRestoreArrayWrite(y, &output));
  PetscCall(MatDenseRestoreArrayRead(x, &input));
  PetscFunctionReturn(status);
}

PetscErrorCode PCSetFromOptions_ILDLM(PC pc, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "ILDLM options");
  PetscCall(guard([&] { set_from_options(pc, PetscOptionsObject); }));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_ILDLM(PC pc, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (ascii) view(context_of(pc), viewer);
  });
}

PetscErrorCode PCReset_ILDLM(PC pc) {
  return guard([&] { context_of(pc).factorization = {}; });
}

PetscErrorCode PCDestroy_ILDLM(PC pc) {
  delete static_cast<Context*>(std::exchange(pc->data, nullptr));
  return PETSC_SUCCESS;
}

PetscErrorCode PCCreate_ILDLM(PC pc) {
  return guard([&] {
    pc->data = new Context;
    pc->ops->setup = PCSetUp_ILDLM;
    pc->ops->apply = PCApply_ILDLM;
    pc->ops->applytranspose = PCApplyTranspose_ILDLM;
    pc->ops->matapply = PCMatApply_ILDLM;
    pc->ops->setfromoptions = PCSetFromOptions_ILDLM;
    pc->ops->view = PCView_ILDLM;
    pc->ops->reset = PCReset_ILDLM;
    pc->ops->destroy = PCDestroy_ILDLM;
  });
}

}  // namespace

bool is_ildlm(PC pc) {
  return pc->ops->setup == PCSetUp_ILDLM;
}

Context& context_of(PC pc) {
  if (!is_ildlm(pc)) throw Error(PETSC_ERR_ARG_WRONG, "The preconditioner is not of type " PCILDLM);
  return *static_cast<Context*>(pc->data);
}

void change_settings(PC pc, const Settings& settings) {
  Context& context = context_of(pc);
  if (settings == context.settings) return;
  context.settings = settings;
  context.factorization = {};
  pc->setupcalled = PETSC_FALSE;
}

void apply_interleaved(PC pc, PetscScalar* x) {
  Factors& factors = factors_of(pc);
  const Logged logged(Event::apply_block);
  factors.apply_interleaved(x);
  count_applications(pc, interleaved_width);
}

void expect_eigenpairs(PC pc, int blocks) {
  if (is_ildlm(pc)) context_of(pc).eigenpair_blocks = blocks;
}

bool recentre(PC pc, double offset) {
  if (!may_refactor(pc)) return false;
  Context& context = context_of(pc);
  return recentre(context.factorization, pc->pmat, context.settings, offset, context.work);
}

bool tighten(PC pc) {
  if (!may_refactor(pc) ||
      !factors_are_to_blame(factors_of(pc), pc->mat != nullptr ? pc->mat : pc->pmat, pc->pmat))
    return false;
  Context& context = context_of(pc);
  return tighten(context.factorization, pc->pmat, context.settings, context.work);
}

void release(PC pc) {
  if (!is_ildlm(pc) || pc->reusepreconditioner) return;
  context_of(pc).factorization = {};
  pc->setupcalled = PETSC_FALSE;
}

double exact_flops(PC pc) {
  if (!is_ildlm(pc) || !context_of(pc).factorization.factors) return 0;
  return factors_of(pc).summary().exact_flops();
}

bool is_surveyed(PC pc) {
  return context_of(pc).factorization.weights.has_value();
}

std::int64_t negative_pivots(PC pc) {
  return factors_of(pc).summary().negative_pivots();
}

void copy_settings(PC from, PC to) {
  change_settings(to, context_of(from).settings);
}

void add_counts(PC pc, std::int64_t vectors, strategy::Work work) {
  context_of(pc).applications += vectors;
  context_of(pc).work += work;
}

}  // namespace ildlm::pc

PetscErrorCode ildlm::register_pc_ildlm() {
  PetscFunctionBegin;
  PetscCall(PCRegister(PCILDLM, pc::PCCreate_ILDLM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCILDLMGetFill(PC pc, PetscInt64* factor_entries, PetscInt64* matrix_entries) {
  return ildlm::guard([&] {
    const auto& factors = ildlm::pc::context_of(pc).factorization.factors;
    if (!factors) throw ildlm::Error(PETSC_ERR_ARG_WRONGSTATE, "Call PCSetUp() before PCILDLMGetFill()");
    if (factor_entries != nullptr) *factor_entries = factors->summary().factor_entries;
    if (matrix_entries != nullptr) *matrix_entries = factors->summary().matrix_entries;
  });
}

PetscErrorCode PCILDLMGetApplicationCount(PC pc, PetscInt64* vectors) {
  return ildlm::guard([&] { *vectors = ildlm::pc::context_of(pc).applications; });
}

PetscErrorCode PCILDLMGetWork(PC pc, PetscInt64* total, PetscInt64* critical_path) {
  return ildlm::guard([&] {
    const ildlm::pc::Work& work = ildlm::pc::context_of(pc).work;
    if (total != nullptr) *total = work.total;
    if (critical_path != nullptr) *critical_path = work.critical_path;
  });
}
