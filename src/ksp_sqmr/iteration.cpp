// A KSP as the host of eigen/sqmr.hpp. Only Vec operations are used: SLEPc's Jacobi-Davidson passes vectors
// that have no array.
#include "ksp_sqmr/iteration.hpp"

#include <petsc/private/kspimpl.h>

#include "eigen/sqmr.hpp"
#include "pc_ilupack_sym/hooks.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::sqmr {
namespace {

using eigen::sqmr::Progress;
using eigen::sqmr::State;
using eigen::sqmr::Vector;

// Random entries lie between this and its negative.
#ifdef PETSC_USE_COMPLEX
constexpr PetscScalar random_corner{1, 1};
#else
constexpr PetscScalar random_corner = 1;
#endif

// Sets the KSP's reason, the same on all ranks, to a failed preconditioner or else to Inf or NaN.
PetscErrorCode stop_at_infinity(KSP ksp) {
  const PetscScalar reduced = INFINITY;
  PetscFunctionBegin;
  KSPCheckDot(ksp, reduced);
  PetscFunctionReturn(PETSC_SUCCESS);
}

class KspHost final : public eigen::sqmr::Host<PetscScalar> {
 public:
  explicit KspHost(KSP ksp) : ksp_(ksp) {
    check(PCGetOperators(ksp->pc, &matrix_, nullptr));
    check(MatGetNullSpace(matrix_, &null_space_));
  }

  void multiply(Vector x, Vector y) override { check(KSP_MatMult(ksp_, matrix_, vec(x), vec(y))); }
  void precondition(Vector x, Vector y) override { check(KSP_PCApply(ksp_, vec(x), vec(y))); }
  bool tighten() override { return ksp_->normtype != KSP_NORM_NONE && pc::tighten(ksp_->pc); }

  // No x can change the part of r that is orthogonal to the range of A, and a preconditioner that is nearly
  // singular too would magnify it. That part lies in the null space, or in its conjugate if A = A^T.
  void keep_in_range(Vector residual, bool is_hermitian) override {
    if (null_space_ == nullptr) return;
    const bool conjugated = !is_hermitian || ksp_->transpose_solve;
    if (conjugated) check(VecConjugate(vec(residual)));
    check(MatNullSpaceRemove(null_space_, vec(residual)));
    if (conjugated) check(VecConjugate(vec(residual)));
  }

  // PETSc's default generator follows the options, and may be the program's own rand().
  void randomize(Vector x) override {
    if (random_ == nullptr) {
      check(PetscRandomCreate(comm_of(ksp_), random_.put()));
      check(PetscRandomSetType(random_, PETSCRANDER48));
      check(PetscRandomSetInterval(random_, -random_corner, random_corner));
    }
    check(VecSetRandom(vec(x), random_));
  }

  void set_zero(Vector x) override { check(VecZeroEntries(vec(x))); }
  void copy(Vector from, Vector to) override { check(VecCopy(vec(from), vec(to))); }
  void combine(PetscScalar alpha, Vector x, PetscScalar beta, Vector y) override {
    check(VecAXPBY(vec(y), alpha, beta, vec(x)));
  }
  void multiply_entries(Vector x, Vector y) override { check(VecPointwiseMult(vec(y), vec(y), vec(x))); }
  void take_larger_entries(Vector x, Vector y) override { check(VecPointwiseMax(vec(y), vec(y), vec(x))); }
  void take_magnitudes(Vector x) override { check(VecAbs(vec(x))); }
  void take_inverse_roots(Vector x) override {
    check(VecSqrtAbs(vec(x)));
    check(VecReciprocal(vec(x)));
  }

  double norm(Vector x) override { return norm_of(x, NORM_2); }
  double sum_of_magnitudes(Vector x) override { return norm_of(x, NORM_1); }
  void inner_products(std::span<const Vector> ys, Vector x, bool conjugated, PetscScalar* products) override {
    const std::array others{vec(ys.front()), vec(ys.back())};
    check(
        (conjugated ? VecMDot : VecMTDot)(vec(x), static_cast<PetscInt>(ys.size()), others.data(), products));
  }

  [[nodiscard]] std::int64_t most_steps() const override { return ksp_->max_it; }
  double tolerance() override { return std::max(ksp_->rtol * norm(Vector::b), ksp_->abstol); }

  State test(double residual_norm) override {
    ksp_->rnorm = residual_norm;
    if (ksp_->normtype != KSP_NORM_NONE) {
      check(ksp_->converged(ksp_, ksp_->its, residual_norm, &ksp_->reason, ksp_->cnvP));
    }
    if (ksp_->reason == KSP_CONVERGED_ITERATING) return State::running;
    return ksp_->reason > 0 && ksp_->reason != KSP_CONVERGED_ITS ? State::converged : State::stopped;
  }

  void follow(const Progress& progress) override {
    ksp_->its = static_cast<PetscInt>(progress.steps);
    if (progress.state == State::not_finite) check(stop_at_infinity(ksp_));
    ksp_->reason = reason_for(progress.state);
  }

  bool monitor(const Progress& progress) override {
    check(KSPLogResidualHistory(ksp_, progress.residual_norm));
    check(KSPMonitor(ksp_, ksp_->its, progress.residual_norm));
    return ksp_->reason == KSP_CONVERGED_ITERATING;
  }

 private:
  [[nodiscard]] Vec vec(Vector name) const {
    if (name == Vector::x) return ksp_->vec_sol;
    return name == Vector::b ? ksp_->vec_rhs : ksp_->work[static_cast<int>(name)];
  }

  [[nodiscard]] PetscReal norm_of(Vector x, NormType type) const {
    PetscReal value = 0;
    check(VecNorm(vec(x), type, &value));
    return value;
  }

  [[nodiscard]] KSPConvergedReason reason_for(State state) const {
    switch (state) {
      case State::running:
        return KSP_CONVERGED_ITERATING;
      case State::exact:
        return KSP_CONVERGED_ATOL;
      case State::at_rounding_floor:
        return KSP_CONVERGED_HAPPY_BREAKDOWN;
      case State::broken_down:
        return KSP_DIVERGED_BREAKDOWN;
      case State::out_of_steps:
        return ksp_->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
      default:
        return ksp_->reason;  // which PETSc or the program has set
    }
  }

  KSP ksp_;
  Mat matrix_ = nullptr;
  MatNullSpace null_space_ = nullptr;
  Owned<PetscRandom> random_;
};

}  // namespace

PetscInt solve(KSP ksp, const Settings& settings) {
  using Kind = eigen::sqmr::Symmetry;
  const eigen::sqmr::Settings plain{.symmetry = settings.symmetry == KSP_SQMR_DETECT      ? Kind::detect
                                                : settings.symmetry == KSP_SQMR_HERMITIAN ? Kind::hermitian
                                                                                          : Kind::symmetric,
                                    .preconditioned_norm = ksp->normtype == KSP_NORM_PRECONDITIONED,
                                    .accept_floor = settings.accept_floor == PETSC_TRUE,
                                    .x_is_zero = ksp->guess_zero == PETSC_TRUE};
  KspHost host(ksp);
  return static_cast<PetscInt>(eigen::sqmr::Iteration<PetscScalar>(host, plain).run().restarts);
}

}  // namespace ildlm::sqmr
