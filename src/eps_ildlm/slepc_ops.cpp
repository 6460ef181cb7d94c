#include "eps_ildlm/slepc_ops.hpp"

#include <ildlm/pc_ildlm.h>
#include <petsctime.h>
#include <slepc/private/epsimpl.h>

#include "base/page_pool.hpp"
#include "eigen/policy.hpp"
#include "eigen_host/eps_order.hpp"
#include "eigen_host/exact_solver.hpp"
#include "eps_ildlm/client_link.hpp"
#include "eps_ildlm/st_preconditioner.hpp"
#include "support/attached.hpp"
#include "support/events.hpp"

namespace ildlm::eps {
namespace {

class LoggedPencil final : public host::MatPencil {
 public:
  using MatPencil::MatPencil;

  void multiply(const host::Block& x, host::Block& y) const override {
    const Logged logged(Event::multiply_block);
    MatPencil::multiply(x, y);
  }
  void multiply_mass(const host::Block& x, host::Block& y) const override {
    const Logged logged(Event::multiply_block);
    MatPencil::multiply_mass(x, y);
  }
};

/// Passes the search on to SLEPc's monitors, its stopping test, -info and -log_view.
class SlepcObserver final : public eigen::Observer {
 public:
  explicit SlepcObserver(EPS eps) : eps_(eps) {}

  bool step(const eigen::Progress& progress) override {
    const auto shown = static_cast<PetscInt>(progress.values.size());
    for (PetscInt k = 0; k < shown; ++k) {
      eps_->eigr[k] = progress.values[k];
      eps_->eigi[k] = 0;
      eps_->errest[k] = progress.errors[k];
    }
    eps_->nconv = progress.converged;
    check(EPSMonitor(eps_, ++eps_->its, eps_->nconv, eps_->eigr, eps_->eigi, eps_->errest, shown));
    check(eps_->stopping(eps_, eps_->its, eps_->max_it, eps_->nconv, eps_->nev, &eps_->reason,
                         eps_->stoppingctx));
    return eps_->reason == EPS_CONVERGED_ITERATING;
  }
  void note(const std::string& decision) override { check(PetscInfo(eps_, "%s\n", decision.c_str())); }
  void begin(Phase phase, double flops) override {
    if (phase == Phase::factor) return check(PetscTimeSubtract(&factor_seconds_));
    begin_event(event_of(phase));
    check(PetscLogFlops(flops));
  }
  void end(Phase phase) override {
    if (phase != Phase::factor) return end_event(event_of(phase));
    check(PetscTimeAdd(&factor_seconds_));
  }
  [[nodiscard]] double factor_seconds() const { return factor_seconds_; }

 private:
  static Event event_of(Phase phase) {
    return phase == Phase::project   ? Event::project
           : phase == Phase::combine ? Event::combine
                                     : Event::restart;
  }

  EPS eps_;
  PetscLogDouble factor_seconds_ = 0;
};

/// SLEPc would put these vectors into a basis that is not used here.
void take_vectors(PetscInt& count, Vec*& given, std::vector<Owned<Vec>>& kept) {
  if (count >= 0) return;
  kept.clear();
  for (PetscInt k = 0; k < -count; ++k) kept.emplace_back(given[k]);
  count = 0;
  check(PetscFree(given));
}

host::VectorSet as_set(const host::MatPencil& pencil, const std::vector<Owned<Vec>>& vectors) {
  host::VectorSet set(pencil);
  for (Vec vector : vectors) {
    const PetscScalar* entries = nullptr;
    check(VecGetArrayRead(vector, &entries));
    set.append(entries);
    check(VecRestoreArrayRead(vector, &entries));
  }
  return set;
}

eigen::Outcome<PetscScalar> search(EPS eps, const host::MatPencil& pencil, ClientLink& link) {
  Context& context = context_of(eps);
  if (!eps->ishermitian && !eigen::looks_hermitian(pencil)) {
    throw Error(PETSC_ERR_SUP,
                "The eigensolver needs symmetric or Hermitian matrices; use krylovschur for others");
  }
  const auto error_of = [eps, &link](double value, double residual) {
    PetscReal error = 0;
    if (link.keeps_slepcs_test) check(eps->converged(eps, value, 0, residual, &error, eps->convergedctx));
    return link.accuracy.error_of ? std::max(error, link.accuracy.error_of(value, residual)) : error;
  };
  // A test relative to λ asks for more digits than there are wherever λ is near 0.
  const bool accepts_floor =
      link.accuracy.accepts_floor || (link.keeps_slepcs_test && eps->conv == EPS_CONV_REL);
  const bool has_target = eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL;
  StPreconditioner preconditioner(eps->st, pencil, !has_target);
  host::ExactSolver exact_solver(pencil);
  SlepcObserver observer(eps);
  auto outcome = eigen::solve<PetscScalar>({
      .pencil = pencil,
      .preconditioner = preconditioner,
      .exact_solver = exact_solver,
      .observer = observer,
      .order = host::order_of(eps).value(),
      .wanted = static_cast<int>(eps->nev),
      .accuracy = {eps->tol, error_of, accepts_floor},
      .initial = as_set(pencil, std::exchange(context.initial, {})),
      .deflation = as_set(pencil, std::exchange(context.deflation, {})),
      .method = context.method,
      .davidson = context.davidson,
      .verifies = context.verifies,
  });
  link.factor_seconds = observer.factor_seconds();
  return outcome;
}

void store(EPS eps, eigen::Found<PetscScalar> found) {
  using End = eigen::Found<PetscScalar>::End;
  if (found.end == End::complete) eps->reason = EPS_CONVERGED_TOL;
  if (found.end == End::failed) eps->reason = EPS_DIVERGED_BREAKDOWN;
  // Many vectors are about to be copied, here and by the program, to memory that is not the pool's.
  const auto make_room = [many = std::ssize(found.pairs) > eigen::width] {
    if (many) core::PagePool::shared().release_idle_pages();
  };
  make_room();
  check(BVResize(eps->V, eps->ncv, PETSC_FALSE));
  eps->nconv = 0;
  for (const eigen::FoundPair& pair : found.pairs) {
    const PetscInt k = eps->nconv++;
    Vec column = nullptr;
    check(BVGetColumn(eps->V, k, &column));
    host::copy_to_vec(found.vectors.vector(pair.vector), column);
    check(BVRestoreColumn(eps->V, k, &column));
    eps->eigr[k] = pair.measure.value;
    eps->eigi[k] = 0;
    eps->errest[k] = pair.error;
  }
  found.vectors.clear();
  make_room();
}

PetscErrorCode EPSSolve_Own(EPS eps) {
  return guard([&] {
    Mat a = nullptr;
    Mat b = nullptr;
    check(EPSGetOperators(eps, &a, eps->isgeneralized ? &b : nullptr));
    ClientLink& link = attached<ClientLink>(eps);
    const LoggedPencil pencil(a, b, link.memory);
    eigen::Outcome<PetscScalar> outcome = search(eps, pencil, link);
    Context& context = context_of(eps);
    context.used_method = outcome.method;
    context.reason = outcome.reason;
    context.failure = outcome.found.failure;
    context.inner_steps = outcome.inner_steps;
    context.verification = outcome.verification;
    store(eps, std::move(outcome.found));
  });
}

PetscErrorCode EPSSetDefaultST_Own(EPS eps) {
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

PetscErrorCode EPSSetUpSort_Own(EPS eps) {
  eps->sc->comparisonctx = &eps->target;
  eps->sc->comparison = eps->which == EPS_SMALLEST_MAGNITUDE  ? SlepcCompareSmallestMagnitude
                        : eps->which == EPS_LARGEST_MAGNITUDE ? SlepcCompareLargestMagnitude
                        : eps->which == EPS_SMALLEST_REAL     ? SlepcCompareSmallestReal
                        : eps->which == EPS_LARGEST_REAL      ? SlepcCompareLargestReal
                                                              : SlepcCompareTargetMagnitude;
  return PETSC_SUCCESS;
}

PetscErrorCode EPSDestroy_Own(EPS eps) {
  delete static_cast<Context*>(std::exchange(eps->data, nullptr));
  eps->categ = EPS_CATEGORY_KRYLOV;  // the Krylov types expect to find this default
  return PETSC_SUCCESS;
}

void require_supported(EPS eps) {
  const auto refuse = [eps](bool applies, const char* what) {
    if (applies) throw Error(PETSC_ERR_SUP, "The eigensolver ", as_object(eps)->type_name, " ", what);
  };
  refuse(eps->problem_type == EPS_GHIEP || compat::is_structured(eps),
         "needs a Hermitian problem, with a positive semidefinite B if any");
  refuse(!host::order_of(eps) || eps->arbitrary != nullptr,
         "finds the eigenvalues nearest a target, the smallest or the largest, and takes no interval, region "
         "or selection function: give -eps_target, or use krylovschur");
  refuse(compat::has_threshold(eps), "takes no threshold: give -eps_nev instead, or use krylovschur");
  refuse(eps->twosided, "computes no left eigenvectors: they equal the right ones");
}

}  // namespace

Context& context_of(EPS eps) {
  return *static_cast<Context*>(eps->data);
}

void create(EPS eps) {
  eps->data = new Context;
  eps->categ = EPS_CATEGORY_PRECOND;
  eps->useds = PETSC_FALSE;
  eps->ops->solve = EPSSolve_Own;
  eps->ops->setupsort = EPSSetUpSort_Own;
  eps->ops->setdefaultst = EPSSetDefaultST_Own;
  eps->ops->destroy = EPSDestroy_Own;
}

void set_up(EPS eps) {
  if (eps->which == EPSWhich{}) eps->which = EPS_TARGET_MAGNITUDE;
  require_supported(eps);
  check(STPrecondSetKSPHasMat(eps->st, PETSC_TRUE));  // newer PETSc sets up no KSP without an operator
  // The search multiplies with A itself, so the transformation must not shift it in place.
  STMatMode mode = ST_MATMODE_COPY;
  check(STGetMatMode(eps->st, &mode));
  if (mode == ST_MATMODE_INPLACE) check(STSetMatMode(eps->st, ST_MATMODE_COPY));
  eps->nev = std::min(compat::requested_pairs(eps->nev), eps->n);
  Context& context = context_of(eps);
  take_vectors(eps->nini, eps->IS, context.initial);
  take_vectors(eps->nds, eps->defl, context.deflation);
  if (compat::is_unset(eps->max_it))
    eps->max_it = eigen::policy::default_steps(eps->nev, context.method == eigen::Method::automatic);
  // SLEPc's basis only receives the result. Until then its columns would only add to the peak of memory.
  eps->mpd = eps->ncv = eps->nev;
  check(EPSAllocateSolution(eps, 0));
  check(BVResize(eps->V, 1, PETSC_FALSE));
}

}  // namespace ildlm::eps
