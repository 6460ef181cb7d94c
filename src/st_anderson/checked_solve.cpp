#include "st_anderson/checked_solve.hpp"

#include <petsc/private/kspimpl.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <algorithm>
#include <numeric>

#include "st_anderson/policy.hpp"
#include "st_anderson/preconditioned.hpp"
#include "st_anderson/programs_pencil.hpp"
#include "st_anderson/scoped.hpp"
#include "st_anderson/search.hpp"
#include "st_anderson/small_eigenproblem.hpp"
#include "st_anderson/st_anderson.hpp"
#include "support/attached.hpp"
#include "support/type_name.hpp"

namespace ildlm {
namespace {

struct Checking {
  static constexpr const char* key = "ILDLM_Checking";
  std::remove_pointer_t<EPSOps> stock{};
  PetscInt default_step_limit = 0;
  KSPConvergedReason failure_in_set_up = KSP_CONVERGED_ITERATING;
  std::vector<Owned<Vec>> eigenvectors;  // while the basis holds Schur vectors
};

Owned<Vec> copy_of_column(BV basis, PetscInt k) {
  Vec column = nullptr;
  check(BVGetColumn(basis, k, &column));
  Owned<Vec> copy = copy_of(column);
  check(BVRestoreColumn(basis, k, &column));
  return copy;
}

class CheckedSolve {
 public:
  explicit CheckedSolve(EPS eps) : eps_(eps), checking_(attached<Checking>(eps)), pencil_(eps) {}

  void run() {
    if (eps_->categ != EPS_CATEGORY_PRECOND) tie_inner_tolerance(eps_->st, eps_->tol);
    if (Inverse::is_available(eps_)) inverse_.emplace(eps_);
    PetscInt constraints = 0;
    check(BVGetNumConstraints(eps_->V, &constraints));
    // ARPACK writes over them.
    for (PetscInt k = 1; k <= constraints; ++k) deflation_space_.push_back(copy_of_column(eps_->V, -k));
    run_stock_solver();
    if (inverse_) inverse_->restore();  // the power method may have moved the shift
    // A search would have to find all that a region excludes beside the shift, so the solver goes first.
    PetscBool everywhere = PETSC_TRUE;
    check(RGIsTrivial(eps_->rg, &everywhere));
    if (!everywhere || !can_search() || !search()) {
      keep_accurate_pairs();
      if (!everywhere && eps_->reason > 0 && can_search()) search();
    }
    if (eps_->reason < 0 && failure_ < 0 && eps_->st->ksp->errorifnotconverged) {
      throw Error(PETSC_ERR_NOT_CONVERGED, "The linear solves with A - sigma B fail (",
                  KSPConvergedReasons[failure_],
                  "), also at shifts beside the target. Check that A and B are symmetric and share no null "
                  "vector, relax any -st_ksp_max_it or -st_ksp_rtol, or lower -st_pc_ildlm_drop_tolerance");
    }
    if (inverse_) inverse_->restore();
    std::iota(eps_->perm, eps_->perm + eps_->ncv, 0);
    if (!eps_->ishermitian) put_back_schur_vectors();
  }

 private:
  // Leaves the pencil's own eigenvalues and eigenvectors in the solver.
  void run_stock_solver() {
    const auto solve = [&] {
      if (eps_->categ == EPS_CATEGORY_PRECOND) {
        solve_preconditioned(eps_, checking_.stock.solve, pencil_.acceptance());
      } else {
        check(checking_.stock.solve(eps_));
      }
      const Scoped solved(eps_->state, EPS_STATE_SOLVED);
      check(BVSetActiveColumns(eps_->V, 0, eps_->nconv));
      if (eps_->twosided) check(BVSetActiveColumns(eps_->W, 0, eps_->nconv));
      if (inverts() && checking_.stock.backtransform != nullptr) check(checking_.stock.backtransform(eps_));
      if (eps_->nconv > 0 && checking_.stock.computevectors != nullptr) {
        check(checking_.stock.computevectors(eps_));
      }
    };
    failure_ = checking_.failure_in_set_up;
    if (!inverts()) return solve();
    if (failure_ >= 0) failure_ = run_until_solve_fails(eps_, solve);
    if (failure_ >= 0) return;
    eps_->nconv = 0;
    eps_->reason = EPS_DIVERGED_BREAKDOWN;
  }

  [[nodiscard]] bool inverts() const {
    return eps_->categ != EPS_CATEGORY_PRECOND && eps_->categ != EPS_CATEGORY_CONTOUR;
  }

  [[nodiscard]] bool program_stopped_it() const {
    if (eps_->reason == EPS_DIVERGED_ITS) return eps_->max_it != checking_.default_step_limit;
    return eps_->reason == EPS_CONVERGED_USER || (eps_->reason > 0 && eps_->nconv < eps_->nev);
  }

  [[nodiscard]] bool can_search() const {
    const bool nearest = eps_->which == EPS_TARGET_MAGNITUDE || eps_->which == EPS_TARGET_REAL;
    return inverse_ && nearest && eps_->arbitrary == nullptr && !eps_->twosided &&
           !compat::has_threshold(eps_) && !program_stopped_it() &&
           PetscImaginaryPart(inverse_->shift()) == 0 && pencil_.is_hermitian_definite();
  }

  // False, with the solver's answer untouched, if B turns out to be indefinite.
  bool search() {
    const PetscReal target = PetscRealPart(eps_->target);
    Eigenspace space(eps_, pencil_, *inverse_);
    for (Owned<Vec>& vector : deflation_space_) space.exclude(std::move(vector));

    std::vector<PetscInt> order(eps_->nconv);
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](PetscInt k) { return PetscIsInfOrNanScalar(eps_->eigr[k]); });
    std::ranges::stable_sort(order, {}, [&](PetscInt k) { return PetscAbsScalar(eps_->eigr[k] - target); });
    std::vector<Owned<Vec>> vectors;
    vectors.reserve(order.size());
    for (const PetscInt k : order) vectors.push_back(copy_of_column(eps_->V, k));

    // A stopping test of the program's may have asked for more than nev.
    const PetscInt asked = eps_->stopping == EPSStoppingBasic ? eps_->nev : std::max(eps_->nev, eps_->nconv);
    const auto wanted = static_cast<std::size_t>(asked);
    const bool blind = inverse_->has_null_space();
    const bool singular = !space.take(std::move(vectors), blind ? 0 : wanted) || blind || failure_ < 0;
    const bool confirmed = find_nearest(space, *inverse_, wanted, singular);
    if (space.is_indefinite()) return false;

    // Copies may be missing among the pairs beyond those confirmed, unless these are all that there are.
    const auto known = static_cast<PetscInt>(space.pairs_in_region());
    const bool whole = known == eps_->n && known <= eps_->ncv;
    eps_->nconv = !confirmed ? std::min(known, eps_->nev - 1) : whole ? known : asked;
    eps_->reason = confirmed ? EPS_CONVERGED_TOL : eps_->reason < 0 ? eps_->reason : EPS_DIVERGED_BREAKDOWN;
    failure_ = inverse_->reason();
    for (PetscInt k = 0; k < eps_->nconv; ++k) {
      const CheckedPair& pair = space.pairs()[k];
      if (!eps_->ishermitian) check(VecNormalize(pair.vector, nullptr));
      check(BVInsertVec(eps_->V, k, pair.vector));
      eps_->eigr[k] = pair.measure.value;
      eps_->eigi[k] = 0;
      eps_->errest[k] = pair.measure.backward_error;
    }
    return true;
  }

  // Whether pair k passes, at the latest after a step of inverse iteration has cleared it of huge rows.
  bool passes(PetscInt k, bool is_conjugate_pair) {
    const Owned<Vec> x = copy_of_column(eps_->V, k);
    const Owned<Vec> y = is_conjugate_pair ? copy_of_column(eps_->V, k + 1) : Owned<Vec>();
    if (pencil_.accepts(eps_->eigr[k], eps_->eigi[k], x, y)) return true;
    if (!inverts() || is_conjugate_pair || eps_->twosided || !inverse_->apply(x)) return false;
    if (!pencil_.accepts(eps_->eigr[k], 0, x, nullptr)) return false;
    PetscReal length = 0;
    check(eps_->ishermitian ? BVNormVec(eps_->V, x, NORM_2, &length) : VecNorm(x, NORM_2, &length));
    check(VecScale(x, 1 / std::abs(length)));
    check(BVInsertVec(eps_->V, k, x));
    return true;
  }

  // A lost pair may have been one of those wanted, so the solve has failed even if enough are left.
  void drop_inaccurate_pairs() {
    PetscInt kept = 0;
    for (PetscInt k = 0, width = 1; k < eps_->nconv; k += width) {
      width = !PetscDefined(USE_COMPLEX) && eps_->eigi[k] != PetscScalar(0) ? 2 : 1;
      if (k + width > eps_->nconv || !passes(k, width == 2)) continue;
      for (PetscInt from = k; from < k + width; ++from, ++kept) {
        check(BVCopyColumn(eps_->V, from, kept));
        if (eps_->twosided) check(BVCopyColumn(eps_->W, from, kept));
        eps_->eigr[kept] = eps_->eigr[from];
        eps_->eigi[kept] = eps_->eigi[from];
        eps_->errest[kept] = eps_->errest[from];
      }
    }
    if (std::exchange(eps_->nconv, kept) != kept && eps_->reason > 0) eps_->reason = EPS_DIVERGED_BREAKDOWN;
  }

  void keep_accurate_pairs() {
    const bool may_rerun = inverts() && !is_type(eps_, {EPSLAPACK}) && !program_stopped_it();
    const PetscScalar shift = eps_->st->sigma;
    ShiftOffsets offsets(pencil_.acceptance().weights(), PetscAbsScalar(shift));
    drop_inaccurate_pairs();
    for (int rerun = 0; may_rerun && rerun < st_policy::most_reruns && eps_->reason == EPS_DIVERGED_BREAKDOWN;
         ++rerun) {
      inverse_->move_shift(shift - offsets.larger());
      eps_->nconv = eps_->its = eps_->nini = 0;
      eps_->reason = EPS_CONVERGED_ITERATING;
      std::iota(eps_->perm, eps_->perm + eps_->ncv, 0);
      {
        const Scoped stricter(eps_->tol,
                              std::max(st_policy::rerun_tightening * eps_->tol, PETSC_MACHINE_EPSILON));
        tie_inner_tolerance(eps_->st, eps_->tol);
        run_stock_solver();
      }
      drop_inaccurate_pairs();
      tie_inner_tolerance(eps_->st, eps_->tol);
    }
  }

  // Until the program asks for an eigenvector, EPSGetInvariantSubspace() expects an orthonormal basis.
  void put_back_schur_vectors() {
    for (PetscInt k = 0; k < eps_->nconv; ++k) {
      checking_.eigenvectors.push_back(copy_of_column(eps_->V, k));
      if (eps_->balance != EPS_BALANCE_NONE && eps_->D != nullptr) {
        const Owned<Vec> balanced = copy_of_column(eps_->V, k);
        check(VecPointwiseMult(balanced, balanced, eps_->D));
        check(BVInsertVec(eps_->V, k, balanced));
      }
      PetscBool dependent = PETSC_FALSE;
      check(BVOrthonormalizeColumn(eps_->V, k, PETSC_FALSE, nullptr, &dependent));
    }
  }

  EPS eps_;
  Checking& checking_;
  ProgramsPencil pencil_;
  std::vector<Owned<Vec>> deflation_space_;
  std::optional<Inverse> inverse_;
  KSPConvergedReason failure_ = KSP_CONVERGED_ITERATING;
};

PetscErrorCode EPSSolve_Checked(EPS eps) {
  const PetscErrorCode outcome = guard([&] {
    attached<Checking>(eps).eigenvectors.clear();
    if (is_anderson(eps->st)) borrow_stock_name(eps->st);
    CheckedSolve(eps).run();
  });
  if (outcome == PETSC_SUCCESS) return outcome;
  // Gives back the transformation's name, and a matrix that was shifted in place.
  static_cast<void>(STPostSolve(eps->st));
  eps->state = EPS_STATE_INITIAL;
  return outcome;
}

PetscErrorCode EPSBackTransform_Checked(EPS) {
  return PETSC_SUCCESS;
}

PetscErrorCode EPSComputeVectors_Checked(EPS eps) {
  return guard([&] {
    PetscInt k = 0;
    for (const Owned<Vec>& vector : std::exchange(attached<Checking>(eps).eigenvectors, {})) {
      check(BVInsertVec(eps->V, k++, vector));
    }
  });
}

void copy_solving_operations(const _EPSOps& from, _EPSOps& to) {
  to.solve = from.solve;
  to.backtransform = from.backtransform;
  to.computevectors = from.computevectors;
}

}  // namespace

void set_up_checked(EPS eps, const std::function<void()>& set_up) {
  auto& checking = attached<Checking>(eps);
  const bool default_limit = compat::is_unset(eps->max_it);
  checking.failure_in_set_up = KSP_CONVERGED_ITERATING;
  if (is_type(eps, {EPSLAPACK})) {  // which inverts the whole matrix at once
    checking.failure_in_set_up = run_until_solve_fails(eps, set_up);
  } else {
    set_up();
  }
  if (default_limit) checking.default_step_limit = eps->max_it;
  copy_solving_operations(*eps->ops, checking.stock);
  eps->ops->solve = EPSSolve_Checked;
  eps->ops->backtransform = EPSBackTransform_Checked;
  eps->ops->computevectors = EPSComputeVectors_Checked;
}

void stop_checking(EPS eps) {
  if (eps->ops->solve == EPSSolve_Checked) copy_solving_operations(attached<Checking>(eps).stock, *eps->ops);
}

}  // namespace ildlm
