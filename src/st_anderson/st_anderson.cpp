// The spectral transformation `anderson`. It inherits the operations of SLEPc's sinvert or precond, as the
// eigensolver requires, and adds the choice of the linear solver.
#include "st_anderson/st_anderson.hpp"

#include <ildlm/st_anderson.h>
#include <slepc/private/stimpl.h>

#include "support/attached.hpp"
#include "support/register.hpp"

namespace ildlm {
namespace {

struct Inheritance {
  static constexpr const char* key = "ILDLM_Inheritance";
  Role role = Role::inverse;
  std::remove_pointer_t<STOps> stock{};

  [[nodiscard]] const char* stock_name() const { return role == Role::inverse ? STSINVERT : STPRECOND; }
};

// What the transformation's eigensolver would ask of it, whichever type it has now.
struct ExpectedRole {
  static constexpr const char* key = "ILDLM_ExpectedRole";
  std::optional<Role> role;
};

PetscErrorCode STSetDefaultKSP_Anderson(ST st) {
  return guard([&] { choose_inner_types(st, attached<Inheritance>(st).role); });
}

PetscErrorCode STPostSolve_Anderson(ST st) {
  return guard([&] {
    if (const auto stock = attached<Inheritance>(st).stock.postsolve) check(stock(st));
    return_stock_name(st);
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
  st->ops->setdefaultksp = STSetDefaultKSP_Anderson;
  st->ops->postsolve = STPostSolve_Anderson;
  st->ops->view = STView_Anderson;
  st->ops->destroy = STDestroy_Anderson;
}

PetscErrorCode STCreate_Anderson(ST st) {
  return guard([&] {
    const std::optional<Role> role = attached<ExpectedRole>(st).role;
    inherit(st, role.value_or(Role::inverse));
    take_over_inner_solver(st, role);
  });
}

}  // namespace

bool is_anderson(ST st) {
  return st->ops->destroy == STDestroy_Anderson;
}

void assume_role(ST st, Role role) {
  attached<ExpectedRole>(st).role = role;
  if (!is_anderson(st)) return;
  if (attached<Inheritance>(st).role != role) inherit(st, role);
  choose_inner_types(st, role);
}

void borrow_stock_name(ST st) {
  check(PetscObjectChangeTypeName(as_object(st), attached<Inheritance>(st).stock_name()));
}

void return_stock_name(ST st) {
  if (is_anderson(st)) check(PetscObjectChangeTypeName(as_object(st), STANDERSON));
}

PetscErrorCode register_st_anderson() {
  return guard([] {
    check(STRegister(STANDERSON, STCreate_Anderson));
    install_stock_hooks();
  });
}

}  // namespace ildlm
