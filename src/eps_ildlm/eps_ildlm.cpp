// The EPS type ildlm: its options, its view and its C functions.
#include <ildlm/eps_ildlm.h>
#include <slepc/private/epsimpl.h>

#include "eps_ildlm/slepc_ops.hpp"
#include "support/error.hpp"
#include "support/number_option.hpp"
#include "support/register.hpp"
#include "support/type_name.hpp"

namespace ildlm::eps {
namespace {

constexpr std::array<const char*, 5> method_names{"auto", "davidson", "exact", "dense", "subspace"};
static_assert(static_cast<int>(eigen::Method::subspace) == EPS_ILDLM_METHOD_SUBSPACE);

PetscErrorCode EPSView_ILDLM(EPS eps, PetscViewer viewer);

bool is_ildlm(EPS eps) {
  return eps->ops->view == EPSView_ILDLM;
}

const Context& own_context(EPS eps) {
  if (!is_ildlm(eps)) throw Error(PETSC_ERR_ARG_WRONG, "The solver is not of type " EPSILDLM);
  return context_of(eps);
}

const Context& solved_context(EPS eps) {
  if (own_context(eps).used_method == eigen::Method::automatic)
    throw Error(PETSC_ERR_ARG_WRONGSTATE, "Call EPSSolve() first");
  return context_of(eps);
}

/// SLEPc solves again only after a change of state.
template <class Value>
void change(EPS eps, Value Context::*setting, Value value) {
  if (is_ildlm(eps) && std::exchange(context_of(eps).*setting, value) != value)
    eps->state = EPS_STATE_INITIAL;
}

/// A program that was written for another solver may have chosen a transformation, of which only the linear
/// solver can serve here.
PetscErrorCode EPSSetUp_ILDLM(EPS eps) {
  return guard([&] {
    if (!is_type(eps->st, {STPRECOND})) check(STSetType(eps->st, STPRECOND));
    if (eps->which == EPSWhich{} && eps->inta < eps->intb) eps->which = EPS_ALL;
    set_up(eps);
  });
}

PetscErrorCode EPSSetFromOptions_ILDLM(EPS eps, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  const Context& context = context_of(eps);
  auto method = static_cast<PetscInt>(context.method);
  PetscBool verifies = context.verifies ? PETSC_TRUE : PETSC_FALSE;
  PetscOptionsHeadBegin(PetscOptionsObject, "ILDLM eigensolver options");
  PetscCall(PetscOptionsEList("-eps_ildlm_method", "The method; auto chooses one, and hands over if it fails",
                              "EPSILDLMSetMethod", method_names.data(), method_names.size(),
                              method_names[method], &method, nullptr));
  PetscCall(PetscOptionsBool("-eps_ildlm_verify", "Prove by inertia counts that no eigenvalue was skipped",
                             "EPSILDLMSetVerify", verifies, &verifies, nullptr));
  PetscCall(guard([&] {
    PetscInt groups = context.groups;
    number_option(PetscOptionsObject, "-eps_ildlm_groups",
                  "The most groups of ranks that search windows side by side; -1 chooses",
                  "EPSILDLMSetGroups", groups);
    check(EPSILDLMSetGroups(eps, groups));
  }));
  PetscOptionsHeadEnd();
  change(eps, &Context::method, static_cast<eigen::Method>(method));
  change(eps, &Context::verifies, verifies == PETSC_TRUE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSView_ILDLM(EPS eps, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (!ascii) return;
    const auto line = [viewer](const auto&... parts) {
      check(PetscViewerASCIIPrintf(viewer, "  %s\n", concat(parts...).c_str()));
    };
    const Context& context = context_of(eps);
    line("method: ", method_names[static_cast<int>(context.method)],
         context.verifies ? ", with verification" : "");
    if (context.groups != PETSC_DECIDE) line("groups of ranks: at most ", context.groups);
    if (context.receiver.receive != nullptr) line("the eigenvectors go to a receiver, and are not kept");
    if (context.used_method == eigen::Method::automatic) return;
    line("the last solve used: ", method_names[static_cast<int>(context.used_method)],
         context.reason.empty() ? "" : ", because ", context.reason);
    if (context.windows > 1) line("it split the request into ", context.windows, " windows");
    if (context.used_groups > 1) line(context.used_groups, " groups of ranks searched them side by side");
    if (!context.failure.empty()) line("it failed: ", context.failure);
    if (const auto& proof = context.verification) {
      line("verification ", proof->passed ? "passed" : "failed", ": ", proof->counted,
           " eigenvalues counted where ", proof->found, " were found");
    }
  });
}

PetscErrorCode EPSCreate_ILDLM(EPS eps) {
  return guard([&] {
    create(eps);
    eps->ops->setup = EPSSetUp_ILDLM;
    eps->ops->setfromoptions = EPSSetFromOptions_ILDLM;
    eps->ops->view = EPSView_ILDLM;
  });
}

}  // namespace
}  // namespace ildlm::eps

using ildlm::guard;
namespace own = ildlm::eps;

PetscErrorCode ildlm::register_eps_ildlm() {
  return EPSRegister(EPSILDLM, eps::EPSCreate_ILDLM);
}

PetscErrorCode EPSILDLMSetMethod(EPS eps, EPSILDLMMethod method) {
  return guard([&] {
    if (static_cast<std::size_t>(method) >= own::method_names.size()) {
      throw ildlm::Error(PETSC_ERR_ARG_OUTOFRANGE, "The method must be an EPSILDLMMethod, not ",
                         static_cast<int>(method));
    }
    own::change(eps, &own::Context::method, static_cast<ildlm::eigen::Method>(method));
  });
}

PetscErrorCode EPSILDLMGetMethod(EPS eps, EPSILDLMMethod* method) {
  return guard([&] { *method = static_cast<EPSILDLMMethod>(own::own_context(eps).method); });
}

PetscErrorCode EPSILDLMSetVerify(EPS eps, PetscBool verify) {
  own::change(eps, &own::Context::verifies, verify == PETSC_TRUE);
  return PETSC_SUCCESS;
}

PetscErrorCode EPSILDLMGetVerify(EPS eps, PetscBool* verify) {
  return guard([&] { *verify = own::own_context(eps).verifies ? PETSC_TRUE : PETSC_FALSE; });
}

PetscErrorCode EPSILDLMSetReceiver(EPS eps, PetscErrorCode (*receive)(EPS, PetscReal, Vec, void*),
                                   void* ctx) {
  own::change(eps, &own::Context::receiver, {receive, ctx});
  return PETSC_SUCCESS;
}

PetscErrorCode EPSILDLMSetGroups(EPS eps, PetscInt groups) {
  return guard([&] {
    if (groups == PETSC_DEFAULT) groups = PETSC_DECIDE;
    if (groups < 1 && groups != PETSC_DECIDE) {
      throw ildlm::Error(PETSC_ERR_ARG_OUTOFRANGE,
                         "-eps_ildlm_groups must be at least 1, or -1 for the default; got ", groups);
    }
    own::change(eps, &own::Context::groups, groups);
  });
}

PetscErrorCode EPSILDLMGetGroups(EPS eps, PetscInt* groups) {
  return guard([&] { *groups = own::own_context(eps).groups; });
}

PetscErrorCode EPSILDLMGetWindows(EPS eps, PetscInt* windows) {
  return guard([&] {
    const own::Context& context = own::solved_context(eps);
    if (windows != nullptr) *windows = context.windows;
  });
}

PetscErrorCode EPSILDLMGetOutcome(EPS eps, EPSILDLMMethod* method, const char** why, const char** failure) {
  return guard([&] {
    const own::Context& context = own::solved_context(eps);
    if (method != nullptr) *method = static_cast<EPSILDLMMethod>(context.used_method);
    if (why != nullptr) *why = context.reason.c_str();
    if (failure != nullptr) *failure = context.failure.c_str();
  });
}

PetscErrorCode EPSILDLMGetVerification(EPS eps, PetscBool* passed, PetscReal* radius, PetscInt* counted,
                                       PetscInt* found) {
  return guard([&] {
    const auto proof = own::solved_context(eps).verification.value_or(ildlm::eigen::Verification{});
    if (passed != nullptr) *passed = proof.passed ? PETSC_TRUE : PETSC_FALSE;
    if (radius != nullptr) *radius = proof.radius;
    if (counted != nullptr) *counted = static_cast<PetscInt>(proof.counted);
    if (found != nullptr) *found = static_cast<PetscInt>(proof.found);
  });
}
