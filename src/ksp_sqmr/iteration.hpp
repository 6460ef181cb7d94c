#pragma once

#include <ildlm/ksp_sqmr.h>

namespace ildlm::sqmr {

struct Settings {
  KSPSQMRSymmetry symmetry = KSP_SQMR_DETECT;
  PetscBool accept_floor = PETSC_FALSE;
};

// Solves the KSP's system with its work vectors and sets its reason. Returns the number of restarts.
PetscInt solve(KSP ksp, const Settings& settings);

}  // namespace ildlm::sqmr
