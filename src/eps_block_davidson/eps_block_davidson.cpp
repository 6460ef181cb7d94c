// The EPS type: options, set-up, and the loop that connects the iteration to SLEPc's monitors and stopping
// test.
#include <ildlm/eps_block_davidson.h>
#include <ildlm/pc_ildlm.h>
#include <slepc/private/epsimpl.h>

#include "eps_block_davidson/davidson.hpp"
#include "pc_ilupack_sym/hooks.hpp"
#include "plugin/error.hpp"
#include "plugin/number_option.hpp"
#include "plugin/register.hpp"

namespace ildlm::davidson {
namespace {

struct Context {
  PetscInt block_size = PETSC_DECIDE;
  PetscInt basis_size = PETSC_DECIDE;
  PetscInt guards = PETSC_DECIDE;
  Sizes sizes;
  int inner_steps = 1;
};

struct Setting {
  PetscInt Context::*field;
  const char* option;
  const char* setter;
  const char* help;
  PetscInt least;
  PetscInt most;
};

constexpr PetscInt most_vectors = 20000;
constexpr Setting block_size{&Context::block_size,
                             "-eps_blockdavidson_block_size",
                             "EPSBlockDavidsonSetBlockSize",
                             "Vectors added in a step; -1 follows the number of pairs",
                             1,
                             256};
constexpr Setting basis_size{&Context::basis_size,
                             "-eps_blockdavidson_basis_size",
                             "EPSBlockDavidsonSetBasisSize",
                             "Vectors at which to restart; -1 follows the number of pairs",
                             1,
                             most_vectors};
constexpr Setting guards{&Context::guards,
                         "-eps_blockdavidson_guards",
                         "EPSBlockDavidsonSetGuards",
                         "Further pairs resolved against a skipped eigenvalue; -1 is the default",
                         0,
                         width};

PetscErrorCode EPSSolve_BlockDavidson(EPS eps);

bool is_block_davidson(EPS eps) {
  return eps->ops->solve == EPSSolve_BlockDavidson;
}

Context& context_of(EPS eps) {
  if (!is_block_davidson(eps))
    throw Error(PETSC_ERR_ARG_WRONG, "The solver is not of type " EPSBLOCKDAVIDSON);
  return *static_cast<Context*>(eps->data);
}

PetscErrorCode set(EPS eps, const Setting& setting, PetscInt value) {
  return guard([&] {
    if (!is_block_davidson(eps)) return;
    if (value == PETSC_DEFAULT) value = PETSC_DECIDE;
    if (value != PETSC_DECIDE && (value < setting.least || value > setting.most)) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, setting.option, " must lie between ", setting.least, " and ",
                  setting.most, ", or be -1 for the default; got ", value);
    }
    if (std::exchange(context_of(eps).*setting.field, value) != value) eps->state = EPS_STATE_INITIAL;
  });
}

PetscErrorCode get(EPS eps, const Setting& setting, PetscInt* value) {
  return guard([&] { *value = context_of(eps).*setting.field; });
}

PetscErrorCode EPSSetDefaultST_BlockDavidson(EPS eps) {
  return guard([&] {
    if (as_object(eps->st)->type_name == nullptr) check(STSetType(eps->st, STPRECOND));
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(STGetKSP(eps->st, &ksp));
    check(KSPGetPC(ksp, &pc));
    if (as_object(ksp)->type_name == nullptr) check(KSPSetType(ksp, KSPPREONLY));
    if (as_object(pc)->type_name == nullptr) check(PCSetType(pc, PCILDLM));
  });
}

void require_supported(EPS eps) {
  const auto refuse = [](bool applies, const char* what) {
    if (applies) throw Error(PETSC_ERR_SUP, "blockdavidson ", what);
  };
  refuse(!eps->ishermitian || (eps->isgeneralized && !eps->ispositive) || compat::is_structured(eps),
         "needs a Hermitian problem, with a positive definite B if any: give -eps_hermitian or "
         "-eps_gen_hermitian");
  refuse(eps->which != EPS_TARGET_MAGNITUDE && eps->which != EPS_TARGET_REAL,
         "finds the eigenvalues nearest a target: give -eps_target");
  PetscBool everywhere = PETSC_TRUE;
  check(RGIsTrivial(eps->rg, &everywhere));
  refuse(!everywhere || eps->arbitrary != nullptr, "takes no region or selection function; use krylovschur");
  refuse(compat::has_threshold(eps), "takes no threshold: give -eps_nev instead, or use krylovschur");
  refuse(eps->nds != 0, "takes no deflation space; use krylovschur or gd");
  refuse(eps->twosided, "computes no left eigenvectors: they equal the right ones");
}

PetscErrorCode EPSSetUp_BlockDavidson(EPS eps) {
  return guard([&] {
    if (eps->which == EPSWhich{}) eps->which = EPS_TARGET_MAGNITUDE;
    require_supported(eps);
    check(STPrecondSetKSPHasMat(eps->st, PETSC_TRUE));  // newer PETSc sets up no KSP without an operator
    eps->nev = std::min(compat::requested_pairs(eps->nev), eps->n);
    if (eps->nev > most_vectors / 2) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "blockdavidson finds at most ", most_vectors / 2, " pairs, not ",
                  eps->nev, ": lower -eps_nev");
    }
    Context& context = context_of(eps);
    context.sizes = choose_sizes(eps->n, eps->nev, context.guards, context.block_size, context.basis_size);
    // SLEPc's basis only receives the result.
    eps->mpd = eps->ncv = std::max(eps->nev, std::abs(eps->nini));
    if (compat::is_unset(eps->max_it)) eps->max_it = 1000 + 20 * eps->nev;
    check(EPSAllocateSolution(eps, 0));
    // Until the search is over, the result's columns would only add to the peak of memory.
    check(BVResize(eps->V, std::max<PetscInt>(1, std::abs(eps->nini)), PETSC_FALSE));

    KSP ksp = nullptr;
    PC pc = nullptr;
    check(STGetKSP(eps->st, &ksp));
    check(KSPGetPC(ksp, &pc));
    pc::expect_eigenpairs(pc, context.sizes.precise);
  });
}

PetscErrorCode EPSSetUpSort_BlockDavidson(EPS eps) {
  eps->sc->comparison = SlepcCompareTargetMagnitude;
  eps->sc->comparisonctx = &eps->target;
  return PETSC_SUCCESS;
}

/// Shows the wanted pairs to the monitors and the stopping test.
void report_step(EPS eps, const Davidson& davidson, PetscInt converged) {
  const PetscInt shown = std::min<PetscInt>(eps->nev, davidson.pairs().count());
  for (int k = 0; k < shown; ++k) {
    eps->eigr[k] = PetscRealPart(eps->target) + davidson.pairs()[k].value;
    eps->eigi[k] = 0;
    eps->errest[k] = davidson.pairs()[k].error;
  }
  eps->nconv = converged;
  check(EPSMonitor(eps, eps->its, converged, eps->eigr, eps->eigi, eps->errest, shown));
  check(eps->stopping(eps, eps->its, eps->max_it, converged, eps->nev, &eps->reason, eps->stoppingctx));
}

void store_result(EPS eps, Davidson& davidson) {
  davidson.keep_only(static_cast<int>(eps->nconv));
  check(BVResize(eps->V, eps->ncv, PETSC_FALSE));
  davidson.deliver(static_cast<int>(eps->nconv), [&](int k, const Block& block, int v, PetscReal error) {
    Vec column = nullptr;
    check(BVGetColumn(eps->V, k, &column));
    copy_to_vec(block, v, column);
    check(BVRestoreColumn(eps->V, k, &column));
    eps->eigr[k] = PetscRealPart(eps->target) + davidson.pairs()[k].value;
    eps->errest[k] = error;
    if (error <= eps->tol || k >= eps->nconv) return;
    eps->nconv = k;
    eps->reason = EPS_DIVERGED_BREAKDOWN;
  });
}

PetscErrorCode EPSSolve_BlockDavidson(EPS eps) {
  return guard([&] {
    Context& context = context_of(eps);
    Mat a = nullptr;
    Mat b = nullptr;
    KSP ksp = nullptr;
    PetscLayout layout = nullptr;
    check(EPSGetOperators(eps, &a, eps->isgeneralized ? &b : nullptr));
    check(STGetKSP(eps->st, &ksp));
    check(MatGetLayouts(a, &layout, nullptr));
    const PetscReal target = PetscRealPart(eps->target);
    const auto error_of = [eps, target](PetscReal value, PetscReal residual) {
      PetscReal error = 0;
      check(eps->converged(eps, target + value, 0, residual, &error, eps->convergedctx));
      return error;
    };
    Pencil pencil(a, b, target);
    Corrector corrector(ksp, a, pencil);
    Davidson davidson(pencil, corrector, layout, context.sizes, {eps->tol, error_of});
    while (eps->reason == EPS_CONVERGED_ITERATING) {
      const Davidson::State state = davidson.step();
      ++eps->its;
      // The last pair does not count until the guards show that none was skipped.
      const bool finished = state == Davidson::State::finished;
      report_step(eps, davidson,
                  finished ? eps->nev : std::min<PetscInt>(davidson.converged(), eps->nev - 1));
      if (eps->reason == EPS_CONVERGED_ITERATING && state != Davidson::State::running) {
        eps->reason = finished ? EPS_CONVERGED_TOL : EPS_DIVERGED_BREAKDOWN;
      }
    }
    context.inner_steps = corrector.inner_steps();
    store_result(eps, davidson);
  });
}

PetscErrorCode EPSSetFromOptions_BlockDavidson(EPS eps, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Block Davidson options");
  PetscCall(guard([&] {
    for (const Setting& setting : {block_size, basis_size, guards}) {
      PetscInt value = context_of(eps).*setting.field;
      if (number_option(PetscOptionsObject, setting.option, setting.help, setting.setter, value)) {
        check(set(eps, setting, value));
      }
    }
  }));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSView_BlockDavidson(EPS eps, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    const Context& context = context_of(eps);
    const Sizes& sizes = context.sizes;
    if (!ascii || sizes.most == 0) return;
    check(PetscViewerASCIIPrintf(
        viewer, "  block size %d, basis size %d (%d in double precision), restart with %d, %d guards\n",
        sizes.per_step * width, sizes.most * width, sizes.precise * width, sizes.kept * width, sizes.guards));
    if (context.inner_steps == 1) return;
    check(PetscViewerASCIIPrintf(viewer, "  stalled, and went on with up to %d inner steps\n",
                                 context.inner_steps));
  });
}

PetscErrorCode EPSDestroy_BlockDavidson(EPS eps) {
  delete static_cast<Context*>(std::exchange(eps->data, nullptr));
  eps->categ = EPS_CATEGORY_KRYLOV;  // the Krylov types expect to find this default
  return PETSC_SUCCESS;
}

PetscErrorCode EPSCreate_BlockDavidson(EPS eps) {
  return guard([&] {
    eps->data = new Context;
    eps->categ = EPS_CATEGORY_PRECOND;
    eps->useds = PETSC_FALSE;
    eps->ops->solve = EPSSolve_BlockDavidson;
    eps->ops->setup = EPSSetUp_BlockDavidson;
    eps->ops->setupsort = EPSSetUpSort_BlockDavidson;
    eps->ops->setdefaultst = EPSSetDefaultST_BlockDavidson;
    eps->ops->setfromoptions = EPSSetFromOptions_BlockDavidson;
    eps->ops->view = EPSView_BlockDavidson;
    eps->ops->destroy = EPSDestroy_BlockDavidson;
  });
}

}  // namespace
}  // namespace ildlm::davidson

PetscErrorCode ildlm::register_eps_block_davidson() {
  return EPSRegister(EPSBLOCKDAVIDSON, davidson::EPSCreate_BlockDavidson);
}

PetscErrorCode EPSBlockDavidsonSetBlockSize(EPS eps, PetscInt vectors) {
  return ildlm::davidson::set(eps, ildlm::davidson::block_size, vectors);
}

PetscErrorCode EPSBlockDavidsonGetBlockSize(EPS eps, PetscInt* vectors) {
  return ildlm::davidson::get(eps, ildlm::davidson::block_size, vectors);
}

PetscErrorCode EPSBlockDavidsonSetBasisSize(EPS eps, PetscInt vectors) {
  return ildlm::davidson::set(eps, ildlm::davidson::basis_size, vectors);
}

PetscErrorCode EPSBlockDavidsonGetBasisSize(EPS eps, PetscInt* vectors) {
  return ildlm::davidson::get(eps, ildlm::davidson::basis_size, vectors);
}

PetscErrorCode EPSBlockDavidsonSetGuards(EPS eps, PetscInt pairs) {
  return ildlm::davidson::set(eps, ildlm::davidson::guards, pairs);
}

PetscErrorCode EPSBlockDavidsonGetGuards(EPS eps, PetscInt* pairs) {
  return ildlm::davidson::get(eps, ildlm::davidson::guards, pairs);
}
