// The differences between PETSc/SLEPc 3.18 and later releases. No other file tests a version.
//
// Differences that need a habit instead of a wrapper:
// - assign the entries of an ops table by name, and name MATOP_* values, never their numbers;
// - never send a PetscBool through MPI (it is a bool from 3.24), and reduce with plain MPI_Allreduce;
// - return PETSC_SUCCESS, never a bare 0.
#pragma once

#include <petscksp.h>
#include <slepcversion.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 20, 0)
#define PetscAssertPointer PetscValidPointer
#endif

namespace ildlm::compat {

// The second parameter of a setfromoptions callback; it must be named PetscOptionsObject.
#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems*;
#endif

// Whether an EPS's ncv, mpd, max_it or tol is unset: PETSC_DEFAULT before 3.22, PETSC_DETERMINE since.
template <class Number>
constexpr bool is_unset(Number value) {
  return value < 0;
}

// The number of pairs that eps->nev asks for: unset means one, stored as 0 from 3.23.
constexpr PetscInt requested_pairs(PetscInt nev) {
  return nev > 0 ? nev : 1;
}

// Whether an EPS holds a structured problem (from 3.22). The caller includes slepc/private/epsimpl.h.
template <class Eps>
bool is_structured(Eps eps) {
  if constexpr (requires { eps->isstructured; }) {
    return eps->isstructured;
  } else {
    return false;
  }
}

// Whether an EPS is to stop at a threshold (EPSSetThreshold, from 3.23). The caller includes epsimpl.h too.
template <class Eps>
bool has_threshold(Eps eps) {
  using Stop = decltype(eps->stop);
  if constexpr (requires { Stop::EPS_STOP_THRESHOLD; }) {
    return eps->stop == Stop::EPS_STOP_THRESHOLD;
  } else {
    return false;
  }
}

// Fills a vector with Inf, PETSc's signal of a failed preconditioner or solve.
inline PetscErrorCode flag_as_failed(Vec vector) {
#if PETSC_VERSION_GE(3, 22, 0)
  return VecFlag(vector, 1);
#else
  return VecSetInf(vector);
#endif
}

// This rank's failure flag, without communication.
inline PetscErrorCode local_failed_reason(PC pc, PCFailedReason* reason) {
#if PETSC_VERSION_GE(3, 22, 0)
  return PCGetFailedReason(pc, reason);
#else
  return PCGetFailedReasonRank(pc, reason);
#endif
}

template <class Function>
PetscErrorCode set_shell_operation(Mat shell, MatOperation operation, Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  return MatShellSetOperation(shell, operation, reinterpret_cast<PetscErrorCodeFn*>(function));
#else
  return MatShellSetOperation(shell, operation, reinterpret_cast<void (*)()>(function));
#endif
}

// A context destructor for an object made with new. From 3.23 it receives the pointer's address, which
// 3.25 passes as a plain void*.
#if PETSC_VERSION_GE(3, 23, 0) && PETSC_VERSION_LT(3, 25, 0)
using ContextArgument = void**;
#else
using ContextArgument = void*;
#endif

template <class Context>
PetscErrorCode delete_context(ContextArgument argument) {
#if PETSC_VERSION_GE(3, 23, 0)
  delete static_cast<Context*>(*static_cast<void**>(argument));
#else
  delete static_cast<Context*>(argument);
#endif
  return PETSC_SUCCESS;
}

// Makes a container delete its pointer, a Context made with new, when it is destroyed.
template <class Context>
PetscErrorCode delete_with_container(PetscContainer container) {
#if PETSC_VERSION_GE(3, 23, 0)
  return PetscContainerSetCtxDestroy(container, delete_context<Context>);
#else
  return PetscContainerSetUserDestroy(container, delete_context<Context>);
#endif
}

}  // namespace ildlm::compat
