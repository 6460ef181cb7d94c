#include "driver/shifted_factor.hpp"

#include "driver/resources.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

// Indices into MUMPS's arrays ICNTL, INFOG and RINFOG, and some of their values.
constexpr PetscInt control_ordering = 7;
constexpr PetscInt control_pair_strategy = 12;
constexpr PetscInt control_sequential_root = 13;
constexpr PetscInt control_workspace_percent = 14;
constexpr PetscInt info_error = 1;
constexpr PetscInt info_negative_pivots = 12;
constexpr PetscInt info_total_megabytes = 17;
constexpr PetscInt real_info_flops = 1;
constexpr PetscInt ordering_pord = 4;
constexpr PetscInt order_matched_pairs = 2;
constexpr PetscInt error_allocation = -13;

constexpr bool use_cholesky = !PetscDefined(USE_COMPLEX);

#ifndef PETSC_HAVE_MUMPS
// Never called, since MatGetFactor fails first.
constexpr auto MatMumpsSetIcntl = [](auto...) { return PETSC_ERR_SUP; };
constexpr auto MatMumpsGetInfog = MatMumpsSetIcntl;
constexpr auto MatMumpsGetRinfog = MatMumpsSetIcntl;
#endif

// Unless 2x2 pivots are planned ahead, a matrix with a tiny diagonal drowns in delayed ones.
bool may_lack_diagonal(const Problem& problem) {
  return !problem.lattice || problem.lattice->disorder < 0.1 * problem.norm_a;
}

MatFactorInfo default_factor_info() {
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  return info;
}

}  // namespace

// PORD is the best ordering that every MUMPS has, but it aborts on some graphs, small or dense ones above
// all.
ShiftedFactor::ShiftedFactor(const Problem& problem, Mat a, Mat b, PetscReal shift)
    : b_(b),
      use_pord_(problem.lattice && problem.lattice->size >= 8),
      plans_pairs_(use_cholesky && may_lack_diagonal(problem)) {
  check(MatConvert(a, MATAIJ, MAT_INITIAL_MATRIX, matrix_.put()));
  move_shift(shift);
  analyse();
}

void ShiftedFactor::move_shift(PetscReal distance) {
  check(b_ != nullptr ? MatAXPY(matrix_, -distance, b_, UNKNOWN_NONZERO_PATTERN)
                      : MatShift(matrix_, -distance));
  shift_ += distance;
  analysis_is_stale_ = plans_pairs_;  // the pairs depend on the values
}

void ShiftedFactor::analyse() {
  if (use_cholesky) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatGetFactor(matrix_, MATSOLVERMUMPS, use_cholesky ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU,
                     factor_.put()));
  if (use_pord_) check(MatMumpsSetIcntl(factor_, control_ordering, ordering_pord));
  if (plans_pairs_) check(MatMumpsSetIcntl(factor_, control_pair_strategy, order_matched_pairs));
  check(MatMumpsSetIcntl(factor_, control_sequential_root, 1));  // ScaLAPACK would not count its pivots
  check(MatMumpsSetIcntl(factor_, control_workspace_percent, workspace_percent_));
  analysis_is_stale_ = false;
  const MatFactorInfo info = default_factor_info();
  check(use_cholesky ? MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &info)
                     : MatLUFactorSymbolic(factor_, matrix_, nullptr, nullptr, &info));
}

PetscInt ShiftedFactor::status(PetscInt index) const {
  PetscInt value = 0;
  check(MatMumpsGetInfog(factor_, index, &value));
  return value;
}

double ShiftedFactor::estimated_flops() const {
  PetscReal flops = 0;
  check(MatMumpsGetRinfog(factor_, real_info_flops, &flops));
  return flops;
}

double ShiftedFactor::estimated_memory() const {
  return 1e6 * static_cast<double>(status(info_total_megabytes));
}

void ShiftedFactor::factor(PetscReal escape) {
  constexpr int most_attempts = 8;
  if (analysis_is_stale_) analyse();
  for (int attempt = 1;; ++attempt) {
    const MatFactorInfo info = default_factor_info();
    check(use_cholesky ? MatCholeskyFactorNumeric(factor_, matrix_, &info)
                       : MatLUFactorNumeric(factor_, matrix_, &info));
    const PetscInt error = status(info_error);
    if (error >= 0) return;
    MatFactorError kind = MAT_FACTOR_NOERROR;
    check(MatFactorGetError(factor_, &kind));
    if (error == error_allocation) throw std::bad_alloc();
    if (attempt == most_attempts) {
      throw Error(PETSC_ERR_LIB, "MUMPS cannot factor the matrix at shift ", shift_, " (INFOG(1) = ", error,
                  "): try another target, or -eps_type blockdavidson");
    }
    if (kind == MAT_FACTOR_NUMERIC_ZEROPIVOT || kind == MAT_FACTOR_STRUCT_ZEROPIVOT) {
      move_shift(escape);
      escape *= 10;
    } else {
      workspace_percent_ *= 3;  // delayed pivots have outgrown the analysis
    }
    analyse();
    require_memory(comm_of(matrix_), estimated_memory(), "The direct solver");
  }
}

void ShiftedFactor::solve(Vec rhs, Vec solution, bool refine) const {
  check(MatSolve(factor_, rhs, solution));
  if (!refine) return;
  Owned<Vec> residual;
  Owned<Vec> correction;
  check(MatCreateVecs(matrix_, correction.put(), residual.put()));
  check(MatMult(matrix_, solution, residual));
  check(VecAYPX(residual, -1, rhs));
  check(MatSolve(factor_, residual, correction));
  check(VecAXPY(solution, 1, correction));
}

PetscInt ShiftedFactor::negative_eigenvalues() const {
  return status(info_negative_pivots);
}

}  // namespace ildlm::driver
