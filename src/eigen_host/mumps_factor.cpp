#include "eigen_host/mumps_factor.hpp"

#include "support/error.hpp"

namespace ildlm::host {
namespace {

// Indices into MUMPS's arrays ICNTL and INFOG, and some of their values.
constexpr PetscInt control_ordering = 7;
constexpr PetscInt control_sequential_root = 13;
constexpr PetscInt control_workspace_percent = 14;
constexpr PetscInt info_error = 1;
constexpr PetscInt info_negative_pivots = 12;
constexpr PetscInt info_total_megabytes = 17;
constexpr PetscInt own_pivots = 23;   // in INFO
constexpr PetscInt own_entries = 27;  // in INFO, which gives millions as negative numbers
constexpr PetscInt own_flops = 3;     // in RINFO
constexpr PetscInt ordering_pord = 4;
constexpr PetscInt error_allocation = -13;

constexpr bool use_cholesky = !PetscDefined(USE_COMPLEX);

#ifndef PETSC_HAVE_MUMPS
// Never called, since MatGetFactor fails first.
constexpr auto MatMumpsSetIcntl = [](auto...) { return PETSC_ERR_SUP; };
constexpr auto MatMumpsGetInfog = MatMumpsSetIcntl;
constexpr auto MatMumpsGetInfo = MatMumpsSetIcntl;
constexpr auto MatMumpsGetRinfo = MatMumpsSetIcntl;
#endif

MatFactorInfo default_factor_info() {
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  return info;
}

}  // namespace

MumpsFactor::MumpsFactor(Owned<Mat> matrix, bool is_lattice)
    : matrix_(std::move(matrix)), is_lattice_(is_lattice) {
  analyse();
}

void MumpsFactor::analyse() {
  if (use_cholesky) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatGetFactor(matrix_, MATSOLVERMUMPS, use_cholesky ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU,
                     factor_.put()));
  if (is_lattice_) check(MatMumpsSetIcntl(factor_, control_ordering, ordering_pord));
  check(MatMumpsSetIcntl(factor_, control_sequential_root, 1));  // ScaLAPACK would not count its pivots
  check(MatMumpsSetIcntl(factor_, control_workspace_percent, workspace_percent_));
  const MatFactorInfo info = default_factor_info();
  check(use_cholesky ? MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &info)
                     : MatLUFactorSymbolic(factor_, matrix_, nullptr, nullptr, &info));
}

PetscInt MumpsFactor::status(PetscInt index) const {
  PetscInt value = 0;
  check(MatMumpsGetInfog(factor_, index, &value));
  return value;
}

double MumpsFactor::predicted_bytes() const {
  return 1e6 * static_cast<double>(status(info_total_megabytes));
}

bool MumpsFactor::factor() {
  constexpr int most_attempts = 4;
  for (int attempt = 1;; ++attempt) {
    const MatFactorInfo info = default_factor_info();
    check(use_cholesky ? MatCholeskyFactorNumeric(factor_, matrix_, &info)
                       : MatLUFactorNumeric(factor_, matrix_, &info));
    const PetscInt error = status(info_error);
    if (error >= 0) return true;
    if (error == error_allocation)
      throw eigen::Breakdown(
          "MUMPS needs more memory than is available: raise the memory limit, or use more nodes");
    MatFactorError kind = MAT_FACTOR_NOERROR;
    check(MatFactorGetError(factor_, &kind));
    if (kind == MAT_FACTOR_NUMERIC_ZEROPIVOT || kind == MAT_FACTOR_STRUCT_ZEROPIVOT) return false;
    if (attempt == most_attempts)
      throw eigen::Breakdown(concat("MUMPS cannot factor the matrix (INFOG(1) = ", error, "); try one rank"));
    workspace_percent_ *= 3;  // delayed pivots have outgrown the analysis
    analyse();
  }
}

void MumpsFactor::solve(int width, PetscScalar* x) const {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix_, &rows, nullptr));
  std::array<Owned<Mat>, 2> sides;
  for (Owned<Mat>& side : sides)
    check(MatCreateDense(comm_of(matrix_), rows, PETSC_DECIDE, PETSC_DETERMINE, width, nullptr, side.put()));
  const auto with_entries = [&](Mat side, auto copy) {
    PetscScalar* columns = nullptr;
    check(MatDenseGetArray(side, &columns));
    for (std::int64_t e = 0; e < std::int64_t{rows} * width; ++e)
      copy(x[e], columns[e % width * rows + e / width]);
    check(MatDenseRestoreArray(side, &columns));
  };
  with_entries(sides[0], [](PetscScalar own, PetscScalar& theirs) { theirs = own; });
  check(MatMatSolve(factor_, sides[0], sides[1]));
  with_entries(sides[1], [](PetscScalar& own, PetscScalar theirs) { own = theirs; });
}

PetscInt MumpsFactor::negative_eigenvalues() const {
  return status(info_negative_pivots);
}

MumpsFactor::Share MumpsFactor::own_share() const {
  PetscInt pivots = 0;
  PetscInt entries = 0;
  PetscReal flops = 0;
  check(MatMumpsGetInfo(factor_, own_pivots, &pivots));
  check(MatMumpsGetInfo(factor_, own_entries, &entries));
  check(MatMumpsGetRinfo(factor_, own_flops, &flops));
  return {pivots, entries < 0 ? std::int64_t{-1000000} * entries : entries, flops};
}

}  // namespace ildlm::host
