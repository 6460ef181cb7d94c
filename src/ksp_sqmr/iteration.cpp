// Freund and Nachtigal's symmetric QMR, written as smoothed conjugate gradients.
//
// With the form <a, b> = a^H b (Hermitian) or a^T b (complex symmetric), which need not be definite:
//
//   t = A q,  alpha = <q, r> / <q, t>,  r -= alpha t            the erratic CG residual
//   c2 = tau^2 / (tau^2 + |r|^2),  tau = sqrt(c2) |r|           the quasi-residual norm
//   x = (1 - c2) x + c2 x_cg,  s = (1 - c2) s + c2 r            the QMR iterate and its residual
//   u = M^-1 r,  q = u - q <t, u> / <t, q>
//
// In the preconditioned norm, u stands for r in the two middle lines. alpha and the new q enforce the local
// orthogonality outright, instead of through the symmetry of M, which may hold only roughly.
// Only Vec operations are used: SLEPc's Jacobi-Davidson passes vectors that have no array.
#include "ksp_sqmr/iteration.hpp"

#include <petsc/private/kspimpl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <utility>

#include "pc_ilupack_sym/hooks.hpp"
#include "plugin/error.hpp"
#include "plugin/owned.hpp"

namespace ildlm::sqmr {
namespace {

// A CG residual this far above the QMR one leaves too few digits to go on with.
constexpr PetscReal largest_spike = 1e-4 / PETSC_MACHINE_EPSILON;
// The solve gives up after this many restarts in a row that each failed to gain the factor below.
constexpr int most_idle_restarts = 5;
constexpr PetscReal restart_progress = 0.9;
// ILDLM is asked for a more accurate factor if this many steps do not gain the factor below.
constexpr PetscInt stall_steps = 40;
constexpr PetscReal stall_progress = 1.0 / 30;

// The rounding error of A x is taken to be at most this times eps |A| |x|.
constexpr PetscReal rounding_margin = 16;
// |A| |x| is estimated from so many random products that no row of a billion comes out far too small.
constexpr int rounding_probes = 8;
// Random entries lie between this and its negative.
#ifdef PETSC_USE_COMPLEX
constexpr PetscScalar random_corner{1, 1};
#else
constexpr PetscScalar random_corner = 1;
#endif

// Sets the KSP's reason, the same on all ranks, if a reduction shows Inf or NaN.
PetscErrorCode stop_unless_finite(KSP ksp, PetscScalar reduced) {
  PetscFunctionBegin;
  KSPCheckDot(ksp, reduced);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal norm_of(Vec vector) {
  PetscReal norm = 0;
  check(VecNorm(vector, NORM_2, &norm));
  return norm;
}

class Iteration {
 public:
  Iteration(KSP ksp, const Settings& settings)
      : ksp_(ksp),
        preconditioned_(ksp->normtype == KSP_NORM_PRECONDITIONED),
        accept_floor_(settings.accept_floor),
        x_(ksp->vec_sol),
        r_(ksp->work[0]),
        u_(ksp->work[1]),
        q_(ksp->work[2]),
        t_(ksp->work[3]),
        s_(ksp->work[4]),
        gap_(ksp->work[5]) {
    check(PCGetOperators(ksp->pc, &matrix_, nullptr));
    check(MatGetNullSpace(matrix_, &null_space_));
    hermitian_ =
        settings.symmetry == KSP_SQMR_DETECT ? looks_hermitian() : settings.symmetry == KSP_SQMR_HERMITIAN;
  }

  PetscInt run() {
    ksp_->its = 0;
    ksp_->reason = KSP_CONVERGED_ITERATING;
    start(ksp_->guess_zero);
    test();
    report();
    PetscReal best = residual_norm_;
    checkpoint_norm_ = residual_norm_;
    PetscInt restarts = 0;
    int idle_restarts = 0;
    while (running() && ksp_->its < ksp_->max_it) {
      ++ksp_->its;
      const bool broke_down = !step();
      if (!running()) break;
      if (!broke_down) test();
      // The recurrence drifts from b - A x, so only the true residual may declare convergence.
      if (broke_down || tightened_after_stall() || (ksp_->reason > 0 && ksp_->reason != KSP_CONVERGED_ITS)) {
        ksp_->reason = KSP_CONVERGED_ITERATING;
        start(false);
        test();
        idle_restarts = residual_norm_ < restart_progress * best ? 0 : idle_restarts + 1;
        best = std::min(best, residual_norm_);
        const bool hopeless = idle_restarts > most_idle_restarts;
        if (running() && accept_floor_ && at_rounding_floor(hopeless))
          ksp_->reason = KSP_CONVERGED_HAPPY_BREAKDOWN;
        if (running() && hopeless) ksp_->reason = KSP_DIVERGED_BREAKDOWN;
        if (running()) ++restarts;
        // A breakdown that recurs is no accident.
        if (running() && broke_down && !(idle_restarts > 1 && tightened())) perturb();
      }
      report();
    }
    if (running()) ksp_->reason = ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
    return restarts;
  }

 private:
  [[nodiscard]] bool running() const { return ksp_->reason == KSP_CONVERGED_ITERATING; }

  bool finite(PetscScalar reduced) {
    check(stop_unless_finite(ksp_, reduced));
    return running();
  }

  // A new factor would change the preconditioned norm, so that norm does without.
  bool tightened() {
    return ksp_->normtype == KSP_NORM_UNPRECONDITIONED && ksp_->its < ksp_->max_it && pc::tighten(ksp_->pc);
  }

  bool tightened_after_stall() {
    if (!running() || ksp_->its % stall_steps != 0) return false;
    return residual_norm_ > stall_progress * std::exchange(checkpoint_norm_, residual_norm_) && tightened();
  }

  // PETSc's default generator follows the options, and may be the program's own rand().
  void randomize(Vec vector) {
    if (random_ == nullptr) {
      check(PetscRandomCreate(comm_of(ksp_), random_.put()));
      check(PetscRandomSetType(random_, PETSCRANDER48));
      check(PetscRandomSetInterval(random_, -random_corner, random_corner));
    }
    check(VecSetRandom(vector, random_));
  }

  // v^H A v is real for every v only if A is Hermitian. The matrix's own flags are often unset or wrong.
  // v is divided by the roots of the rows' sizes, so that a few huge rows cannot drown the others.
  bool looks_hermitian() {
    if (!PetscDefined(USE_COMPLEX)) return true;
    randomize(q_);
    check(KSP_MatMult(ksp_, matrix_, q_, t_));
    check(VecSqrtAbs(t_));
    check(VecReciprocal(t_));
    check(VecPointwiseMult(q_, q_, t_));
    check(KSP_MatMult(ksp_, matrix_, q_, t_));
    PetscScalar quadratic = 0;
    PetscReal size_of_terms = 0;
    check(VecDot(t_, q_, &quadratic));
    check(VecPointwiseMult(t_, t_, q_));
    check(VecNorm(t_, NORM_1, &size_of_terms));
    return std::abs(std::imag(quadratic)) <= 1e4 * PETSC_MACHINE_EPSILON * size_of_terms;
  }

  // Whether the true residual, just computed, meets the tolerance once each row is forgiven its own rounding
  // error, so that huge rows excuse no others. When restarts gain nothing more, the norm of those errors will
  // do. A product with x times random numbers has about half the size of |A| |x| in each row.
  bool at_rounding_floor(bool in_norm) {
    Vec rounding = gap_;
    check(VecZeroEntries(rounding));
    for (int probe = 0; probe < rounding_probes; ++probe) {
      randomize(q_);
      check(VecPointwiseMult(q_, q_, x_));
      check(KSP_MatMult(ksp_, matrix_, q_, t_));
      check(VecAbs(t_));
      check(VecAXPY(rounding, 2 * rounding_margin * PETSC_MACHINE_EPSILON / rounding_probes, t_));
    }
    if (in_norm && norm_of(r_) <= norm_of(rounding)) return true;
    check(VecCopy(r_, t_));
    check(VecAbs(t_));
    check(VecPointwiseMax(t_, t_, rounding));
    check(VecAXPY(t_, -1, rounding));
    return norm_of(t_) <= std::max(ksp_->rtol * norm_of(ksp_->vec_rhs), ksp_->abstol);
  }

  // No x can change the part of r that is orthogonal to the range of A, and a preconditioner that is nearly
  // singular too would magnify it. That part lies in the null space, or in its conjugate if A = A^T.
  void keep_residual_in_range() {
    if (null_space_ == nullptr) return;
    const bool conjugated = !hermitian_ || ksp_->transpose_solve;
    if (conjugated) check(VecConjugate(r_));
    check(MatNullSpaceRemove(null_space_, r_));
    if (conjugated) check(VecConjugate(r_));
  }

  // <others[i], vector>, in one reduction.
  template <size_t Count>
  std::array<PetscScalar, Count> forms(std::array<Vec, Count> others, Vec vector) const {
    std::array<PetscScalar, Count> values{};
    check((hermitian_ ? VecMDot : VecMTDot)(vector, Count, others.data(), values.data()));
    return values;
  }

  // Begins a Lanczos process at the true residual.
  void start(bool x_is_zero) {
    if (x_is_zero) {
      check(VecCopy(ksp_->vec_rhs, r_));
    } else {
      check(KSP_MatMult(ksp_, matrix_, x_, r_));
      check(VecAYPX(r_, -1, ksp_->vec_rhs));
    }
    keep_residual_in_range();
    if (preconditioned_) check(KSP_PCApply(ksp_, r_, u_));
    check(VecCopy(preconditioned_ ? u_ : r_, s_));
    tau_ = cg_norm_ = residual_norm_ = norm_of(s_);
    first_step_ = true;
    still_steps_ = 0;
    finite(residual_norm_);
  }

  // A breakdown, such as <q, A q> = 0 for a saddle point, would recur from the same residual.
  // This moves x a little in a random direction, in which each row keeps its own scale, and starts again.
  void perturb() {
    randomize(t_);
    check(VecPointwiseMult(t_, t_, r_));
    check(KSP_PCApply(ksp_, t_, q_));
    check(KSP_MatMult(ksp_, matrix_, q_, t_));
    const PetscReal image_norm = norm_of(t_);
    if (!finite(image_norm) || image_norm == 0) return;
    check(VecAXPY(x_, 0.5 * norm_of(r_) / image_norm, q_));
    start(false);
  }

  // Returns false at a breakdown or a non-finite number, with x unchanged.
  bool step() {
    if (!preconditioned_) check(KSP_PCApply(ksp_, r_, u_));
    if (first_step_) {
      check(VecCopy(u_, q_));
      check(VecZeroEntries(gap_));
    } else {
      const PetscScalar coupling = forms<1>({t_}, u_)[0];
      if (!finite(coupling)) return false;
      check(VecAYPX(q_, -coupling / curvature_, u_));
    }
    first_step_ = false;

    check(KSP_MatMult(ksp_, matrix_, q_, t_));
    const auto [curvature, slope] = forms<2>({t_, r_}, q_);
    if (!finite(curvature + slope) || curvature == PetscScalar(0)) return false;
    curvature_ = curvature;
    const PetscScalar alpha = hermitian_ ? PetscConj(slope / curvature) : slope / curvature;
    check(VecAXPY(r_, -alpha, t_));
    keep_residual_in_range();
    if (preconditioned_) check(KSP_PCApply(ksp_, r_, u_));
    return smooth(preconditioned_ ? u_ : r_, alpha);
  }

  bool smooth(Vec cg_residual, PetscScalar alpha) {
    const std::array<Vec, 2> pair{cg_residual, s_};
    std::array<PetscScalar, 2> dots{};
    check(VecMDot(cg_residual, 2, pair.data(), dots.data()));
    if (!finite(dots[0])) return false;
    const PetscReal cg_norm = std::sqrt(PetscRealPart(dots[0]));
    // r stands still for good once <r, M^-1 r> vanishes.
    still_steps_ =
        std::abs(cg_norm - cg_norm_) <= 16 * PETSC_MACHINE_EPSILON * cg_norm ? still_steps_ + 1 : 0;
    if (cg_norm > largest_spike * tau_ || still_steps_ > 2) return false;
    cg_norm_ = cg_norm;

    const PetscReal length = std::hypot(tau_, cg_norm);
    const PetscReal take = PetscSqr(tau_ / length);
    const PetscReal keep = PetscSqr(cg_norm / length);
    tau_ *= cg_norm / length;
    check(VecAXPBY(gap_, alpha, gap_weight_, q_));
    check(VecAXPY(x_, take, gap_));
    gap_weight_ = keep;
    check(VecAXPBY(s_, take, keep, cg_residual));
    // |s|^2 by expansion saves a reduction; its rounding errors fade faster than |s|^2 does.
    const PetscReal square =
        PetscSqr(keep * residual_norm_) + 2 * keep * take * PetscRealPart(dots[1]) + PetscSqr(take * cg_norm);
    residual_norm_ = std::sqrt(std::max<PetscReal>(square, 0));
    return true;
  }

  void test() {
    if (!running()) return;
    ksp_->rnorm = residual_norm_;
    if (ksp_->normtype != KSP_NORM_NONE) {
      check(ksp_->converged(ksp_, ksp_->its, residual_norm_, &ksp_->reason, ksp_->cnvP));
    }
    // Some tests never stop, but nothing can follow an exact solution.
    if (running() && residual_norm_ == 0) ksp_->reason = KSP_CONVERGED_ATOL;
  }

  void report() {
    check(KSPLogResidualHistory(ksp_, residual_norm_));
    check(KSPMonitor(ksp_, ksp_->its, residual_norm_));
  }

  KSP ksp_;
  Mat matrix_ = nullptr;
  MatNullSpace null_space_ = nullptr;
  bool preconditioned_;
  bool accept_floor_;
  bool hermitian_ = true;
  Vec x_, r_, u_, q_, t_, s_;
  Vec gap_;  // x_cg - x = gap_weight_ * gap_
  PetscReal gap_weight_ = 0;
  PetscScalar curvature_ = 0;  // <t, q>
  PetscReal tau_ = 0;
  PetscReal cg_norm_ = 0;
  PetscReal residual_norm_ = 0;
  PetscReal checkpoint_norm_ = 0;
  bool first_step_ = true;
  int still_steps_ = 0;
  Owned<PetscRandom> random_;
};

}  // namespace

PetscInt solve(KSP ksp, const Settings& settings) {
  return Iteration(ksp, settings).run();
}

}  // namespace ildlm::sqmr
