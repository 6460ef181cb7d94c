// Cullum and Willoughby's Lanczos method, the baseline of Schenk, Bollhöfer and Römer.
//
// A first pass builds T until the good values nearest the target have converged. A second pass repeats the
// recurrence to sum up the eigenvectors, which are then tested against A itself.
#include <ildlm/eps_cwi.h>
#include <slepc/private/epsimpl.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "eigen/policy.hpp"
#include "eigen_host/vec_acceptance.hpp"
#include "eps_cwi/good_values.hpp"
#include "eps_cwi/lanczos_recurrence.hpp"
#include "support/error.hpp"
#include "support/register.hpp"

namespace ildlm::cwi {
namespace {

constexpr double precision = PETSC_MACHINE_EPSILON;
// Asked of every pair beside the user's own test, which small units or huge entries can make too easy. It is
// not -eps_tol, because that has a unit under -eps_conv_abs.
constexpr double backward_tolerance = SLEPC_DEFAULT_TOL;

double target_of(EPS eps, const Tridiagonal& t) {
  switch (eps->which) {
    case EPS_SMALLEST_MAGNITUDE:
      return 0;
    case EPS_SMALLEST_REAL:
      return -t.norm();
    case EPS_LARGEST_REAL:
      return t.norm();
    default:
      return std::clamp<double>(PetscRealPart(eps->target), -t.norm(), t.norm());
  }
}

PetscReal error_estimate(EPS eps, double value, double residual) {
  PetscReal error = 0;
  check(eps->converged(eps, static_cast<PetscReal>(value), 0, static_cast<PetscReal>(residual), &error,
                       eps->convergedctx));
  return error;
}

// The second pass: x_i = V s_i.
std::vector<Owned<Vec>> sum_eigenvectors(Mat a, Vec start, const Tridiagonal& t, const Selection& selection) {
  std::vector<Owned<Vec>> vectors(selection.converged.size());
  std::size_t steps = 0;
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    check(VecDuplicate(start, vectors[i].put()));
    check(VecZeroEntries(vectors[i]));
    steps = std::max(steps, selection.converged[i].s.size());
  }
  LanczosRecurrence recurrence(a, start);
  for (std::size_t step = 0; step < steps; ++step) {
    if (step > 0) recurrence.replay(t, step - 1);
    for (std::size_t i = 0; i < vectors.size(); ++i) {
      const auto& s = selection.converged[i].s;
      if (step < s.size()) recurrence.add_to(vectors[i], s[step]);
    }
  }
  return vectors;
}

// T holds every eigenvalue only to a multiple of the largest, so small ones merge or drown in rounding.
void require_resolved(const Tridiagonal& t, const Selection& selection, double least_row) {
  for (const auto& pair : selection.converged) {
    if (resolution(t, precision) <= eigen::policy::largest_uncertainty * (least_row + std::abs(pair.value)))
      continue;
    throw Error(PETSC_ERR_CONV_FAILED,
                "The solver cwi cannot tell the wanted eigenvalues apart, because the rows of the matrix "
                "range in size from about ",
                least_row, " to ", t.norm(), ": use blockdavidson, or shift-and-invert");
  }
}

// Stores the leading vectors that meet both tolerances with their true residual and repeat no earlier one.
void keep_verified(EPS eps, Mat a, const host::VecAcceptance& acceptance,
                   const std::vector<Owned<Vec>>& vectors) {
  Owned<Vec> image;
  check(MatCreateVecs(a, image.put(), nullptr));
  for (eps->nconv = 0; const auto& x : vectors) {
    PetscScalar product = 0;
    PetscReal norm = 0;
    check(VecNormalize(x, &norm));
    if (!(norm > 0)) return;
    for (PetscInt earlier = 0; earlier < eps->nconv; ++earlier) {
      check(VecDot(x, vectors[earlier], &product));
      if (PetscAbsScalar(product) > 0.5) return;
    }
    check(MatMult(a, x, image));
    check(VecDot(image, x, &product));
    const eigen::Measure measure = acceptance.measure(PetscRealPart(product), x);
    eps->eigr[eps->nconv] = measure.value;
    eps->errest[eps->nconv] = error_estimate(eps, measure.value, measure.residual);
    if (!(eps->errest[eps->nconv] < eps->tol) ||
        acceptance.error(measure, backward_tolerance) > backward_tolerance)
      return;
    check(BVInsertVec(eps->V, eps->nconv++, x));
  }
}

void monitor(EPS eps, const Selection& selection) {
  PetscInt count = 0;
  for (const auto& pair : selection.converged) {
    eps->eigr[count] = static_cast<PetscReal>(pair.value);
    eps->errest[count++] = error_estimate(eps, pair.value, pair.residual);
  }
  check(EPSMonitor(eps, eps->its, count, eps->eigr, eps->eigi, eps->errest, count));
}

void solve(EPS eps) {
  Mat a = nullptr;
  Owned<Vec> start;
  check(EPSGetOperators(eps, &a, nullptr));
  check(BVCreateVec(eps->V, start.put()));
  check(BVSetActiveColumns(eps->V, 0, 1));
  check(BVSetRandomNormal(eps->V));
  check(BVCopyVec(eps->V, 0, start));

  const host::VecAcceptance acceptance(a, nullptr, 0, {});
  const double least_row = acceptance.weights().least;
  Tridiagonal t;
  LanczosRecurrence recurrence(a, start);
  double margin = 2;  // between the residual that T predicts and the tolerance
  const ConvergenceTest has_converged = [&](double value, double residual) {
    if (residual <= 16 * precision * t.norm()) return true;
    return error_estimate(eps, value, margin * residual) < eps->tol &&
           margin * residual <= backward_tolerance * (least_row + std::abs(value));
  };

  while (eps->reason == EPS_CONVERGED_ITERATING) {
    // Examining T costs a multiple of its size, so do it at growing intervals.
    const PetscInt stop = eps->its + std::min(eps->max_it - eps->its, 10 + eps->its / 16);
    bool invariant = false;
    for (; eps->its < stop && !invariant; ++eps->its) {
      recurrence.extend(t);
      invariant = t.beta(t.size() - 1) <= 8 * precision * t.norm();
    }
    const Selection selection = select_good_values(t, target_of(eps, t), eps->nev, precision, has_converged);
    monitor(eps, selection);
    if (!selection.complete && !invariant && eps->its < eps->max_it) continue;

    require_resolved(t, selection, least_row);
    keep_verified(eps, a, acceptance, sum_eigenvectors(a, start, t, selection));
    if (selection.complete && eps->nconv == eps->nev) {
      eps->reason = EPS_CONVERGED_TOL;
    } else if (eps->its >= eps->max_it) {
      eps->reason = EPS_DIVERGED_ITS;
      eps->nconv = std::min(eps->nconv, eps->nev - 1);  // the last may not be the next nearest
    } else if (invariant || margin > 1e3) {
      eps->reason = EPS_DIVERGED_BREAKDOWN;  // too few distinct eigenvalues, or a tolerance below rounding
    }
    margin *= 30;
  }
}

PetscErrorCode EPSSolve_CWI(EPS eps) {
  return guard([&] { solve(eps); });
}

void require(bool condition, const char* what) {
  if (!condition) throw Error(PETSC_ERR_SUP, "The solver cwi ", what);
}

PetscErrorCode EPSSetUp_CWI(EPS eps) {
  return guard([&] {
    require(eps->ishermitian && !eps->isgeneralized && !compat::is_structured(eps),
            "needs a standard Hermitian problem: set -eps_hermitian, or use krylovschur");
    PetscBool untransformed = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(eps->st), STSHIFT, &untransformed));
    require(untransformed, "only multiplies by the matrix: remove -st_type, or use krylovschur");
    require(eps->nds == 0, "cannot deflate: use krylovschur");
    if (eps->which == EPSWhich{}) eps->which = EPS_TARGET_MAGNITUDE;
    require(eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL ||
                eps->which == EPS_SMALLEST_MAGNITUDE || eps->which == EPS_SMALLEST_REAL ||
                eps->which == EPS_LARGEST_REAL,
            "needs -eps_target, -eps_smallest_magnitude, -eps_smallest_real or -eps_largest_real");
    require(!compat::has_threshold(eps), "takes no threshold: give -eps_nev instead, or use krylovschur");
    PetscBool everywhere = PETSC_FALSE;
    check(RGIsTrivial(eps->rg, &everywhere));
    require(everywhere && eps->arbitrary == nullptr && eps->stop == EPS_STOP_BASIC,
            "supports no region, arbitrary selection or stopping test: use krylovschur");

    eps->nev = compat::requested_pairs(eps->nev);
    eps->ncv = eps->mpd = std::max(eps->nev, PetscAbsInt(eps->nini));
    if (compat::is_unset(eps->max_it)) {
      // The centre of the Anderson band needs about 4n steps.
      const double steps = std::min<double>(1000 + 50.0 * static_cast<double>(eps->n), 2e9);
      eps->max_it = static_cast<PetscInt>(steps);
    }
    check(EPSAllocateSolution(eps, 0));
  });
}

PetscErrorCode EPSSetUpSort_CWI(EPS eps) {
  *eps->sc = {};
  eps->sc->comparisonctx = &eps->target;
  switch (eps->which) {
    case EPS_SMALLEST_MAGNITUDE:
      eps->sc->comparison = SlepcCompareSmallestMagnitude;
      break;
    case EPS_SMALLEST_REAL:
      eps->sc->comparison = SlepcCompareSmallestReal;
      break;
    case EPS_LARGEST_REAL:
      eps->sc->comparison = SlepcCompareLargestReal;
      break;
    default:
      eps->sc->comparison = SlepcCompareTargetReal;
  }
  return PETSC_SUCCESS;
}

// The recurrence uses A itself, whatever shift the ST holds.
PetscErrorCode EPSBackTransform_CWI(EPS) {
  return PETSC_SUCCESS;
}

PetscErrorCode EPSCreate_CWI(EPS eps) {
  eps->categ = EPS_CATEGORY_OTHER;
  eps->useds = PETSC_FALSE;
  eps->ops->solve = EPSSolve_CWI;
  eps->ops->setup = EPSSetUp_CWI;
  eps->ops->setupsort = EPSSetUpSort_CWI;
  eps->ops->backtransform = EPSBackTransform_CWI;
  return PETSC_SUCCESS;
}

}  // namespace
}  // namespace ildlm::cwi

PetscErrorCode ildlm::register_cwi() {
  return EPSRegister(EPSCWI, cwi::EPSCreate_CWI);
}
