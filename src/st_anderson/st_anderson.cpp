// The spectral transformation `anderson`. It inherits the operations of SLEPc's sinvert or precond, as the
// eigensolver requires, and adds the choice of the linear solver.
#include "st_anderson/st_anderson.hpp"

#include <ildlm/st_anderson.h>
#include <slepc/private/stimpl.h>

#include "plugin/attached.hpp"
#include "plugin/register.hpp"

namespace ildlm {
namespace {

struct Inheritance {
  static constexpr const char* key = "ILDLM_Inheritance";
  Role role = Role::inverse;
  std::remove_pointer_t<STOps> stock{};

  [[nodiscard]] const char* stock_name() const { return role == Role::inverse ? STSINVERT : STPRECOND; }
};

PetscErrorCode STPostSolve_Anderson(ST st) {
  return guard([&] {
    if (const auto stock = attached<Inheritance>(st).stock.postsolve) check(stock(st));
    check(PetscObjectChangeTypeName(as_object(st), STANDERSON));
  });
}

PetscErrorCode STView_Anderson(ST st, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (!ascii) return;
    const bool inverse = attached<Inheritance>(st).role == Role::inverse;
    check(
        PetscViewerASCIIPrintf(viewer, "acting as %s\n", inverse ? "shift-and-invert" : "a preconditioner"));
  });
}

PetscErrorCode STDestroy_Anderson(ST st) {
  return guard([&] {
    if (const auto stock = attached<Inheritance>(st).stock.destroy) check(stock(st));
    detach<Inheritance>(st);
  });
}

void inherit(ST st, Role role) {
  auto& inheritance = attached<Inheritance>(st);
  if (inheritance.stock.destroy != nullptr) check(inheritance.stock.destroy(st));
  inheritance.role = role;
  *st->ops = {};
  st->state = ST_STATE_INITIAL;
  st->opready = PETSC_FALSE;

  PetscErrorCode (*create)(ST) = nullptr;
  check(PetscFunctionListFind(STList, inheritance.stock_name(), &create));
  check(PetscObjectChangeTypeName(as_object(st), inheritance.stock_name()));
  check(create(st));
  check(PetscObjectChangeTypeName(as_object(st), STANDERSON));
  check(STPrecondSetKSPHasMat(st, PETSC_TRUE));

  inheritance.stock = *st->ops;
  st->ops->setdefaultksp = nullptr;
  st->ops->postsolve = STPostSolve_Anderson;
  st->ops->view = STView_Anderson;
  st->ops->destroy = STDestroy_Anderson;
}

PetscErrorCode STCreate_Anderson(ST st) {
  return guard([&] {
    inherit(st, Role::inverse);
    take_over_inner_solver(st);
  });
}

}  // namespace

bool is_anderson(ST st) {
  return st->ops->destroy == STDestroy_Anderson;
}

void assume_role(ST st, Role role) {
  if (attached<Inheritance>(st).role == role) return;
  inherit(st, role);
  adapt_inner_solver(st, role);
}

void borrow_stock_name(ST st) {
  check(PetscObjectChangeTypeName(as_object(st), attached<Inheritance>(st).stock_name()));
}

PetscErrorCode register_st_anderson() {
  return guard([] {
    check(STRegister(STANDERSON, STCreate_Anderson));
    install_stock_hooks();
  });
}

}  // namespace ildlm
