// A transformation cannot see its eigensolver, nor a preconditioner its transformation. These hooks pass on
// what they need to know. They do nothing unless the transformation is `anderson` or holds ILDLM.
#include <ildlm/st_anderson.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <map>
#include <string>
#include <vector>

#include "plugin/attached.hpp"
#include "st_anderson/lanczos.hpp"
#include "st_anderson/st_anderson.hpp"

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
void construct_stock(Handle handle) {
  check(stock_constructors<Handle>().at(as_object(handle)->type_name)(handle));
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
  Operation<Handle> backtransform = nullptr;
};

bool solves_with_ildlm(ST st) {
  return st->usesksp && st->ksp != nullptr && uses_ildlm(st);
}

PetscErrorCode STSetUp_Hooked(ST st) {
  return guard([&] {
    if (solves_with_ildlm(st)) make_inverse_accurate(st);
    check(attached<StockOperations<ST>>(st).setup(st));
  });
}

PetscErrorCode STCreate_Hooked(ST st) {
  return guard([&] {
    construct_stock(st);
    attached<StockOperations<ST>>(st).setup = std::exchange(st->ops->setup, STSetUp_Hooked);
  });
}

bool is_type(EPS eps, const std::string& type) {
  return as_object(eps)->type_name == type;
}

Role role_in(EPS eps) {
  if (eps->categ != EPS_CATEGORY_PRECOND) return Role::inverse;
  return is_type(eps, EPSJD) ? Role::correction : Role::preconditioner;
}

// jd and gd freeze their preconditioner, and would keep it through a change of target or matrix.
void renew_frozen_preconditioner(ST st) {
  PC pc = nullptr;
  PetscBool frozen = PETSC_FALSE;
  check(KSPGetPC(st->ksp, &pc));
  check(PCGetReusePreconditioner(pc, &frozen));
  if (!frozen) return;
  check(PCSetReusePreconditioner(pc, PETSC_FALSE));
  check(PCSetUp(pc));
  check(PCSetReusePreconditioner(pc, PETSC_TRUE));
}

PetscErrorCode EPSSetUp_Hooked(EPS eps) {
  return guard([&] {
    ST st = eps->st;
    const bool anderson = is_anderson(st);
    if (anderson) {
      if (eps->which == EPSWhich{}) eps->which = EPS_TARGET_MAGNITUDE;
      assume_role(st, role_in(eps));
      borrow_stock_name(st);
      if (is_type(eps, EPSLANCZOS)) prepare_lanczos(eps);
    }
    if (role_in(eps) == Role::inverse && st->ops->setup == STSetUp_Hooked &&
        (anderson || solves_with_ildlm(st))) {
      if (eps->which == EPS_ALL && eps->categ == EPS_CATEGORY_KRYLOV && uses_ildlm(st)) {
        throw Error(PETSC_ERR_SUP,
                    "Spectrum slicing counts eigenvalues with an exact factor, which ILDLM is not: use "
                    "-eps_target, or -st_type sinvert -st_pc_type cholesky with mumps or pardiso");
      }
      make_inverse_accurate(st);
      tie_inner_tolerance(st, compat::is_unset(eps->tol) ? SLEPC_DEFAULT_TOL : eps->tol);
    }
    check(attached<StockOperations<EPS>>(eps).setup(eps));
    if (anderson && role_in(eps) != Role::inverse) renew_frozen_preconditioner(st);
  });
}

// arpack asks for the transformation's name once more after the solve.
PetscErrorCode EPSBackTransform_Hooked(EPS eps) {
  return guard([&] {
    if (is_anderson(eps->st)) borrow_stock_name(eps->st);
    check(attached<StockOperations<EPS>>(eps).backtransform(eps));
    if (is_anderson(eps->st)) check(PetscObjectChangeTypeName(as_object(eps->st), STANDERSON));
  });
}

PetscErrorCode EPSCreate_Hooked(EPS eps) {
  return guard([&] {
    construct_stock(eps);
    auto& stock = attached<StockOperations<EPS>>(eps);
    stock.setup = std::exchange(eps->ops->setup, EPSSetUp_Hooked);
    if (eps->ops->backtransform == nullptr) return;
    stock.backtransform = std::exchange(eps->ops->backtransform, EPSBackTransform_Hooked);
  });
}

}  // namespace

void install_stock_hooks() {
  check(STInitializePackage());
  check(EPSInitializePackage());
  for (const char* type : {STSHIFT, STSINVERT, STCAYLEY}) {
    replace_constructor<ST>(&STList, type, STCreate_Hooked);
  }
  const char** names = nullptr;
  int count = 0;
  check(PetscFunctionListGet(EPSList, &names, &count));
  std::vector<std::string> types;
  for (int i = 0; i < count && names[i] != nullptr; ++i) types.emplace_back(names[i]);
  check(PetscFree(names));
  for (const std::string& type : types) replace_constructor<EPS>(&EPSList, type, EPSCreate_Hooked);
}

}  // namespace ildlm
