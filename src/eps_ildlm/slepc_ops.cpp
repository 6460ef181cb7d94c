#include "eps_ildlm/slepc_ops.hpp"

#include <ildlm/pc_ildlm.h>
#include <slepc/private/epsimpl.h>

#include "eigen/policy.hpp"
#include "eigen_host/eps_order.hpp"
#include "eigen_host/exact_solver.hpp"
#include "eps_ildlm/client_link.hpp"
#include "eps_ildlm/logged_pencil.hpp"
#include "eps_ildlm/rank_groups.hpp"
#include "eps_ildlm/slepc_observer.hpp"
#include "eps_ildlm/st_preconditioner.hpp"
#include "support/attached.hpp"

namespace ildlm::eps {
namespace {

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

/// SLEPc's programs mark an open end by PETSC_MAX_REAL or PETSC_INFINITY.
std::optional<eigen::Interval> interval_of(EPS eps) {
  if (eps->which != EPS_ALL) return std::nullopt;
  const auto as_end = [](double end) {
    return std::abs(end) < PETSC_INFINITY ? end : std::copysign(INFINITY, end);
  };
  return {{as_end(eps->inta), as_end(eps->intb)}};
}

/// Empty if the program has set none.
std::function<void(const eigen::FoundPair&, const PetscScalar*)> receiver_of(EPS eps,
                                                                             const host::MatPencil& pencil) {
  const Receiver receiver = context_of(eps).receiver;
  if (receiver.receive == nullptr) return {};
  const auto x = std::make_shared<Owned<Vec>>();
  check(MatCreateVecs(pencil.a(), x->put(), nullptr));
  return [eps, receiver, x, &pencil](const eigen::FoundPair& pair, const PetscScalar* entries) {
    host::copy_to_vec(entries, *x);
    pencil.ranks().together([&] { check(receiver.receive(eps, pair.measure.value, *x, receiver.context)); });
  };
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
  const eigen::Order order = host::order_of(eps).value_or(eigen::Order{});
  const bool has_target = eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL;
  StPreconditioner preconditioner(eps->st, pencil, has_target ? std::optional(order.target) : std::nullopt);
  host::ExactSolver exact_solver(pencil);
  RankGroups groups(pencil, preconditioner, context.groups);
  SlepcObserver observer(eps);
  auto outcome = eigen::solve<PetscScalar>({
      .pencil = pencil,
      .preconditioner = preconditioner,
      .exact_solver = exact_solver,
      .observer = observer,
      .order = order,
      .wanted = static_cast<int>(eps->nev),
      .accuracy = {eps->tol, error_of, accepts_floor},
      .initial = as_set(pencil, std::exchange(context.initial, {})),
      .deflation = as_set(pencil, std::exchange(context.deflation, {})),
      .method = context.method,
      .davidson = context.davidson,
      .verifies = context.verifies,
      .interval = interval_of(eps),
      .receiver = receiver_of(eps, pencil),
      .groups = pencil.ranks().size() > 1 ? &groups : nullptr,
  });
  observer.finish(outcome.found);
  groups.hand_in_counts();
  context.used_groups = groups.count();
  link.factor_seconds = observer.factor_seconds();
  return outcome;
}

void solve_and_store(EPS eps) {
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
  context.windows = outcome.windows;
  context.results.store(eps, std::move(outcome.found), context.receiver.receive == nullptr);
}

PetscErrorCode EPSSolve_Own(EPS eps) {
  return guard([eps] { host::with_petsc_codes([eps] { solve_and_store(eps); }); });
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
                        : eps->which == EPS_ALL               ? SlepcCompareSmallestReal
                        : eps->which == EPS_LARGEST_REAL      ? SlepcCompareLargestReal
                                                              : SlepcCompareTargetMagnitude;
  return PETSC_SUCCESS;
}

PetscErrorCode EPSReset_Own(EPS eps) {
  context_of(eps).results.restore_basis(eps);
  return PETSC_SUCCESS;
}

PetscErrorCode EPSDestroy_Own(EPS eps) {
  context_of(eps).results.restore_basis(eps);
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
  PetscBool everywhere = PETSC_TRUE;
  check(RGIsTrivial(eps->rg, &everywhere));
  refuse(!(eps->which == EPS_ALL ? everywhere == PETSC_TRUE : host::order_of(eps).has_value()) ||
             eps->arbitrary != nullptr,
         "takes no region or selection function: give -eps_target, or use krylovschur");
  refuse(eps->which == EPS_ALL && !(eps->inta < eps->intb),
         "needs an interval to find all eigenvalues in: give -eps_interval a,b with a < b");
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
  eps->ops->reset = EPSReset_Own;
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
  if (compat::is_unset(eps->max_it) || eps->max_it == context.default_steps) {
    eps->max_it = 0;
    set_default_steps(eps, 0, eps->nev);
  }
  eps->mpd = eps->ncv = eps->nev;
  context.results.set_up(eps);
}

void set_default_steps(EPS eps, std::int64_t taken, std::int64_t missing_pairs) {
  Context& context = context_of(eps);
  const std::int64_t steps =
      taken + eigen::policy::default_steps(missing_pairs, context.method == eigen::Method::automatic);
  context.default_steps = eps->max_it = static_cast<PetscInt>(
      std::clamp<std::int64_t>(steps, eps->max_it, std::numeric_limits<PetscInt>::max()));
}

}  // namespace ildlm::eps
