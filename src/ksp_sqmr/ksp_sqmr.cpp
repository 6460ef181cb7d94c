// The KSP type: its callbacks, option and C functions.
#include <ildlm/ksp_sqmr.h>
#include <petsc/private/kspimpl.h>

#include <array>

#include "eigen/sqmr_host.hpp"
#include "ksp_sqmr/iteration.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"
#include "support/register.hpp"

namespace ildlm::sqmr {
namespace {

constexpr std::array<const char*, 3> symmetry_names{"detect", "hermitian", "symmetric"};

struct Context : Settings {
  PetscInt restarts = 0;  // in the last solve
};

Context& context_of(KSP ksp) {
  return *static_cast<Context*>(ksp->data);
}

PetscErrorCode KSPSetUp_SQMR(KSP ksp) {
  return KSPSetWorkVecs(ksp, eigen::sqmr::work_vectors);
}

PetscErrorCode KSPSolve_SQMR(KSP ksp) {
  return guard([&] { context_of(ksp).restarts = solve(ksp, context_of(ksp)); });
}

bool is_sqmr(KSP ksp) {
  return ksp->ops->solve == KSPSolve_SQMR;
}

PetscErrorCode KSPSetFromOptions_SQMR(KSP ksp, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscInt choice = context_of(ksp).symmetry;
  PetscOptionsHeadBegin(PetscOptionsObject, "SQMR options");
  PetscCall(PetscOptionsEList("-ksp_sqmr_symmetry", "Whether a complex matrix has A = A^H or A = A^T",
                              "KSPSQMRSetSymmetry", symmetry_names.data(), symmetry_names.size(),
                              symmetry_names[choice], &choice, nullptr));
  context_of(ksp).symmetry = static_cast<KSPSQMRSymmetry>(choice);
  PetscBool& accept_floor = context_of(ksp).accept_floor;
  PetscCall(PetscOptionsBool("-ksp_sqmr_accept_floor",
                             "Count a residual as small as rounding permits as converged",
                             "KSPSQMRSetAcceptFloor", accept_floor, &accept_floor, nullptr));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPView_SQMR(KSP ksp, PetscViewer viewer) {
  PetscFunctionBegin;
  PetscBool ascii = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
  if (ascii) {
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  symmetry: %s; rounding floor %s; restarts in the last solve: %" PetscInt_FMT "\n",
        symmetry_names[context_of(ksp).symmetry], context_of(ksp).accept_floor ? "accepted" : "not accepted",
        context_of(ksp).restarts));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPDestroy_SQMR(KSP ksp) {
  delete &context_of(ksp);
  ksp->data = nullptr;
  return PETSC_SUCCESS;
}

PetscErrorCode KSPCreate_SQMR(KSP ksp) {
  return guard([&] {
    check(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3));
    check(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
    check(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
    ksp->data = new Context;
    ksp->ops->setup = KSPSetUp_SQMR;
    ksp->ops->solve = KSPSolve_SQMR;
    ksp->ops->setfromoptions = KSPSetFromOptions_SQMR;
    ksp->ops->view = KSPView_SQMR;
    ksp->ops->destroy = KSPDestroy_SQMR;
    ksp->ops->buildsolution = KSPBuildSolutionDefault;
    ksp->ops->buildresidual = KSPBuildResidualDefault;
  });
}

}  // namespace
}  // namespace ildlm::sqmr

PetscErrorCode ildlm::register_ksp_sqmr() {
  return KSPRegister(KSPSQMR, sqmr::KSPCreate_SQMR);
}

PetscErrorCode KSPSQMRSetSymmetry(KSP ksp, KSPSQMRSymmetry symmetry) {
  PetscFunctionBegin;
  PetscCheck(static_cast<size_t>(symmetry) < ildlm::sqmr::symmetry_names.size(), ildlm::comm_of(ksp),
             PETSC_ERR_ARG_OUTOFRANGE,
             "The symmetry must be KSP_SQMR_DETECT, KSP_SQMR_HERMITIAN or KSP_SQMR_SYMMETRIC, not %d",
             static_cast<int>(symmetry));
  if (ildlm::sqmr::is_sqmr(ksp)) ildlm::sqmr::context_of(ksp).symmetry = symmetry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSQMRGetSymmetry(KSP ksp, KSPSQMRSymmetry* symmetry) {
  PetscFunctionBegin;
  PetscCheck(ildlm::sqmr::is_sqmr(ksp), ildlm::comm_of(ksp), PETSC_ERR_ARG_WRONG,
             "The KSP is not of type " KSPSQMR);
  *symmetry = ildlm::sqmr::context_of(ksp).symmetry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSQMRSetAcceptFloor(KSP ksp, PetscBool accept) {
  if (ildlm::sqmr::is_sqmr(ksp)) ildlm::sqmr::context_of(ksp).accept_floor = accept;
  return PETSC_SUCCESS;
}

PetscErrorCode KSPSQMRGetAcceptFloor(KSP ksp, PetscBool* accept) {
  PetscFunctionBegin;
  PetscCheck(ildlm::sqmr::is_sqmr(ksp), ildlm::comm_of(ksp), PETSC_ERR_ARG_WRONG,
             "The KSP is not of type " KSPSQMR);
  *accept = ildlm::sqmr::context_of(ksp).accept_floor;
  PetscFunctionReturn(PETSC_SUCCESS);
}
