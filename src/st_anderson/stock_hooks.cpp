// A transformation cannot see its eigensolver, nor a preconditioner its transformation. These hooks pass on
// what they need to know. They change nothing unless the transformation is `anderson` or holds ILDLM.
#include <ildlm/ildlm.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <map>
#include <string>
#include <vector>

#include "st_anderson/checked_solve.hpp"
#include "st_anderson/lanczos.hpp"
#include "st_anderson/preconditioned.hpp"
#include "st_anderson/st_anderson.hpp"
#include "support/attached.hpp"
#include "support/type_name.hpp"

namespace ildlm {
namespace {

template <class Handle>
using Operation = PetscErrorCode (*)(Handle);

// The constructors that ours replace, by type name.
template <class Handle>
std::map<std::string, Operation<Handle>>& stock_constructors() {
  static std::map<std::string, Operation<Handle>> constructors;
  return constructors;
}

template <class Handle>
void construct_stock(Handle handle, const std::string& type) {
  check(stock_constructors<Handle>().at(type)(handle));
}

template <class Handle>
void replace_constructor(PetscFunctionList* list, const std::string& type, Operation<Handle> hooked) {
  Operation<Handle> stock = nullptr;
  check(PetscFunctionListFind(*list, type.c_str(), &stock));
  if (stock == nullptr || stock == hooked) return;
  stock_constructors<Handle>()[type] = stock;
  check(PetscFunctionListAdd(list, type.c_str(), hooked));
}

template <class Handle>
struct StockOperations {
  static constexpr const char* key = "ILDLM_StockOperations";
  Operation<Handle> setup = nullptr;
  Operation<Handle> set_defaults = nullptr;
};

PetscErrorCode KSPCreate_Hooked(KSP ksp) {
  return guard([&] {
    construct_stock(ksp, KSPSQMR);
    prepare_inner_sqmr(ksp);
  });
}

bool solves_with_ildlm(ST st) {
  return st->usesksp && st->ksp != nullptr && uses_ildlm(st);
}

PetscErrorCode STSetUp_Hooked(ST st) {
  return guard([&] {
    if (solves_with_ildlm(st)) {
      make_inverse_accurate(st);
    } else if (st->ksp != nullptr && !is_anderson(st)) {
      unmark_default_tolerance(st);
    }
    check(attached<StockOperations<ST>>(st).setup(st));
  });
}

PetscErrorCode STSetDefaultKSP_Hooked(ST st) {
  return guard([&] { set_stock_defaults(st, attached<StockOperations<ST>>(st).set_defaults); });
}

PetscErrorCode STCreate_Hooked(ST st) {
  return guard([&] {
    construct_stock(st, as_object(st)->type_name);
    auto& stock = attached<StockOperations<ST>>(st);
    stock.set_defaults = std::exchange(st->ops->setdefaultksp, STSetDefaultKSP_Hooked);
    if (is_type(st, {STPRECOND})) return;
    stock.setup = std::exchange(st->ops->setup, STSetUp_Hooked);
    mark_default_tolerance(st);
  });
}

Role role_in(EPS eps) {
  if (eps->categ != EPS_CATEGORY_PRECOND) return Role::inverse;
  return is_type(eps, {EPSJD}) ? Role::correction : Role::preconditioner;
}

PetscErrorCode EPSSetDefaultST_Hooked(EPS eps) {
  return guard([&] {
    assume_role(eps->st, role_in(eps));
    const Operation<EPS> stock = attached<StockOperations<EPS>>(eps).set_defaults;
    if (stock != nullptr) set_defaults(eps->st, [&] { check(stock(eps)); });
  });
}

// Whether the solver can seek the eigenvalues nearest a target.
bool takes_target(EPS eps) {
  return eps->categ != EPS_CATEGORY_CONTOUR && !is_type(eps, {EPSLOBPCG, EPSRQCG, EPSLYAPII});
}

// Our solvers check their own pairs, and those of the nonlinear power method are not the matrices'.
bool needs_check(EPS eps) {
  PetscBool nonlinear = PETSC_FALSE;
  if (is_type(eps, {EPSPOWER})) check(EPSPowerGetNonlinear(eps, &nonlinear));
  return !nonlinear && !is_type(eps, {EPSILDLM, EPSBLOCKDAVIDSON}) && !is_type(eps->st, {STSHIFT}) &&
         !compat::is_structured(eps) && (eps->which != EPS_ALL || eps->categ == EPS_CATEGORY_CONTOUR);
}

void set_up_solver(EPS eps) {
  ST st = eps->st;
  const Role role = role_in(eps);
  const bool anderson = is_anderson(st);
  const bool inverts =
      role == Role::inverse && st->ops->setup == STSetUp_Hooked && (anderson || solves_with_ildlm(st));
  const Operation<EPS> stock = attached<StockOperations<EPS>>(eps).setup;
  stop_checking(eps);
  if (!anderson && !inverts) return check(stock(eps));
  if (anderson) {
    if (eps->which == EPSWhich{} && takes_target(eps)) eps->which = EPS_TARGET_MAGNITUDE;
    adapt_inner_solver(st, role);
    borrow_stock_name(st);
    if (is_type(eps, {EPSLANCZOS})) prepare_lanczos(eps);
  }
  if (inverts) {
    if (eps->which == EPS_ALL && eps->categ == EPS_CATEGORY_KRYLOV && uses_ildlm(st)) {
      throw Error(PETSC_ERR_SUP,
                  "Spectrum slicing counts eigenvalues with an exact factor, which ILDLM is not: use "
                  "-eps_target, or -st_type sinvert -st_pc_type cholesky with mumps or pardiso");
    }
    make_inverse_accurate(st);
    tie_inner_tolerance(st, compat::is_unset(eps->tol) ? SLEPC_DEFAULT_TOL : eps->tol);
  }
  const auto set_up = [&] { inverts ? check(stock(eps)) : set_up_preconditioned(eps, stock); };
  needs_check(eps) ? set_up_checked(eps, set_up) : set_up();
}

PetscErrorCode EPSSetUp_Hooked(EPS eps) {
  const PetscErrorCode outcome = guard([&] { set_up_solver(eps); });
  if (outcome != PETSC_SUCCESS) static_cast<void>(guard([&] { return_stock_name(eps->st); }));
  return outcome;
}

PetscErrorCode EPSCreate_Hooked(EPS eps) {
  return guard([&] {
    construct_stock(eps, as_object(eps)->type_name);
    auto& stock = attached<StockOperations<EPS>>(eps);
    stock.setup = std::exchange(eps->ops->setup, EPSSetUp_Hooked);
    stock.set_defaults = std::exchange(eps->ops->setdefaultst, EPSSetDefaultST_Hooked);
  });
}

}  // namespace

void install_stock_hooks() {
  check(STInitializePackage());
  check(EPSInitializePackage());
  for (const char* type : {STSHIFT, STSINVERT, STCAYLEY, STPRECOND}) {
    replace_constructor<ST>(&STList, type, STCreate_Hooked);
  }
  replace_constructor<KSP>(&KSPList, KSPSQMR, KSPCreate_Hooked);
  const char** names = nullptr;
  int count = 0;
  check(PetscFunctionListGet(EPSList, &names, &count));
  std::vector<std::string> types;
  for (int i = 0; i < count && names[i] != nullptr; ++i) types.emplace_back(names[i]);
  check(PetscFree(names));
  for (const std::string& type : types) replace_constructor<EPS>(&EPSList, type, EPSCreate_Hooked);
}

}  // namespace ildlm
