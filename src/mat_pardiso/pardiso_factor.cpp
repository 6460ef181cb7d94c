#include "mat_pardiso/pardiso_factor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "eigen/row_weights.hpp"
#include "eigen_host/mat_pencil.hpp"
#include "support/error.hpp"
#include "support/memory.hpp"

namespace ildlm {
namespace {

// Positions in iparm, from zero.
enum Parameter {
  use_own_values = 0,
  ordering = 1,
  refinement_steps = 7,
  perturbation_exponent = 9,
  scaling = 10,
  matching = 12,
  perturbed_pivots = 13,
  permanent_kibibytes = 15,
  factor_kibibytes = 16,
  factor_entries = 17,
  pivoting = 20,
  positive_eigenvalues = 21,
  negative_eigenvalues = 22,
  single_precision = 27,
  zero_based = 34,
};

constexpr PardisoInt parts = PetscDefined(USE_COMPLEX) ? 2 : 1;  // of a scalar
constexpr PetscReal rounding = 16 * PETSC_MACHINE_EPSILON;

void throw_on_failure(PardisoInt error) {
  if (error == 0) return;
  if (error == -2 || error == -9) throw std::bad_alloc();
  if (error == -4 || error == -7) {
    throw Error(PETSC_ERR_MAT_CH_ZRPVT, "PARDISO found the matrix singular: move the shift");
  }
  throw Error(PETSC_ERR_LIB, "PARDISO failed with error ", error, ": try the solver type mumps");
}

}  // namespace

PardisoInt PardisoFactor::Session::call(Phase phase, const PetscScalar* b, PetscScalar* x) noexcept {
  const PardisoInt one = 1;
  const PardisoInt silent = 0;
  const PardisoInt matrix_type = -2;  // real symmetric indefinite
  const auto phase_number = static_cast<PardisoInt>(phase);
  const auto rows = static_cast<PardisoInt>(row_starts.size()) - 1;
  PardisoInt error = 0;
  if (rows == 0) return error;
  pardiso(handle.data(), &one, &one, &matrix_type, &phase_number, &rows, values.data(), row_starts.data(),
          columns.data(), nullptr, &one, iparm.data(), &silent, const_cast<PetscScalar*>(b), x, &error);
  return error;
}

PardisoFactor::PardisoFactor(Owned<Mat> matrix) : matrix_(std::move(matrix)) {
  PetscReal frobenius = 0;  // unlike a maximum, this sum cannot lose a NaN
  check(MatNorm(matrix_, NORM_FROBENIUS, &frobenius));
  if (!std::isfinite(frobenius)) throw Error(PETSC_ERR_FP, "The matrix given to PARDISO holds Inf or NaN");
  check(MatCreateVecs(matrix_, correction_.put(), residual_.put()));
  check(MatCreateVecs(matrix_, scales_.put(), scaled_b_.put()));
  measure_rows();
  report_.hermitian = equals_its_transpose(true);
  if (!report_.hermitian && !(parts == 2 && equals_its_transpose(false))) {
    throw Error(PETSC_ERR_ARG_WRONG,
                "The solver type pardiso needs a symmetric or Hermitian matrix; use mumps with -pc_type lu");
  }
  copy_upper_triangle();

  auto& iparm = session_.iparm;
  iparm[use_own_values] = iparm[scaling] = iparm[matching] = iparm[zero_based] = 1;
  iparm[ordering] = 2;  // METIS
  iparm[pivoting] = 1;  // 1x1 and 2x2
  iparm[refinement_steps] = 0;
  iparm[perturbation_exponent] = 8;
  iparm[factor_entries] = -1;
  iparm[single_precision] = sizeof(PetscReal) == sizeof(float) ? 1 : 0;

  throw_on_failure(session_.call(Phase::analyse));
  const double needed = 1024.0 * static_cast<double>(iparm[factor_kibibytes]);
  if (const double room = available_memory(PETSC_COMM_SELF); needed > room) {
    throw Error(PETSC_ERR_MEM, "PARDISO's factor needs ", std::ceil(needed / 1e6), " MB and ",
                std::floor(room / 1e6), " MB are available: use -pc_type ildlm or -st_type anderson");
  }
  throw_on_failure(session_.call(Phase::factor));

  report_.entries = std::max<PardisoInt>(iparm[factor_entries], 0);
  report_.perturbed_pivots = iparm[perturbed_pivots];
  report_.positive = iparm[positive_eigenvalues] / parts;
  report_.negative = iparm[negative_eigenvalues] / parts;
  report_.megabytes = static_cast<double>(iparm[permanent_kibibytes] + iparm[factor_kibibytes]) / 1024;
}

void PardisoFactor::measure_rows() {
  PetscInt rows = 0;
  check(MatGetSize(matrix_, &rows, nullptr));
  row_sizes_.resize(rows);
  const eigen::RowWeights weights = eigen::weigh_rows(host::MatPencil(matrix_, nullptr));
  PetscScalar* scales = nullptr;
  check(VecGetArrayWrite(scales_, &scales));
  for (PetscInt row = 0; row < rows; ++row) {
    // A power of two adds no rounding.
    scales[row] = row_sizes_[row].scale = std::ldexp(1.0, -std::ilogb(weights.a(row)) / 2);
  }
  check(VecRestoreArrayWrite(scales_, &scales));
  for (PetscInt row = 0; row < rows; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(matrix_, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      row_sizes_[row].sum += PetscAbsScalar(values[k]);
      row_sizes_[row].scaled_sum += PetscAbsScalar(values[k]) * row_sizes_[columns[k]].scale;
    }
    check(MatRestoreRow(matrix_, row, &count, &columns, &values));
  }
}

// Compares S A S, in which no row hides another.
bool PardisoFactor::equals_its_transpose(bool conjugated) const {
  PetscReal norm = 0;
  for (const RowSize& row : row_sizes_) norm = std::max(norm, row.scale * row.scaled_sum);
  Owned<Mat> difference;
  check(MatTranspose(matrix_, MAT_INITIAL_MATRIX, difference.put()));
  if (conjugated) check(MatConjugate(difference));
  check(MatAXPY(difference, -1, matrix_, UNKNOWN_NONZERO_PATTERN));
  check(MatDiagonalScale(difference, scales_, scales_));
  PetscReal distance = 0;
  check(MatNorm(difference, NORM_INFINITY, &distance));
  return distance <= PETSC_SQRT_MACHINE_EPSILON * norm;  // refinement makes up for what is left
}

// PARDISO wants every diagonal entry stored, even a zero.
void PardisoFactor::copy_upper_triangle() {
  PetscInt rows = 0;
  check(MatGetSize(matrix_, &rows, nullptr));
  for (PardisoInt real_row = 0; real_row < parts * rows; ++real_row) {
    const std::size_t diagonal = session_.values.size();
    session_.columns.push_back(real_row);
    session_.values.push_back(0);
    const auto store = [&](PardisoInt column, PetscReal value) {
      if (column == real_row) session_.values[diagonal] = value;
      if (column <= real_row || value == 0) return;
      session_.columns.push_back(column);
      session_.values.push_back(value);
    };

    const auto row = static_cast<PetscInt>(real_row / parts);
    const bool imaginary = real_row % parts == 1;
    const PetscReal sign = report_.hermitian ? 1 : -1;
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(matrix_, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      const PetscScalar value = row_sizes_[row].scale * values[k] * row_sizes_[columns[k]].scale;
      const PetscReal r = PetscRealPart(value);
      const PetscReal s = PetscImaginaryPart(value);
      store(parts * columns[k], imaginary ? sign * s : r);
      if (parts == 2) store(parts * columns[k] + 1, imaginary ? sign * r : -s);
    }
    check(MatRestoreRow(matrix_, row, &count, &columns, &values));
    session_.row_starts.push_back(static_cast<PardisoInt>(session_.values.size()));
  }
}

void PardisoFactor::substitute(Vec b, Vec x) {
  const PetscScalar* in = nullptr;
  PetscScalar* out = nullptr;
  check(VecPointwiseMult(scaled_b_, scales_, b));
  if (!report_.hermitian) check(VecConjugate(scaled_b_));
  check(VecGetArrayRead(scaled_b_, &in));
  check(VecGetArrayWrite(x, &out));
  const PardisoInt error = session_.call(Phase::solve, in, out);
  check(VecRestoreArrayWrite(x, &out));
  check(VecRestoreArrayRead(scaled_b_, &in));
  throw_on_failure(error);
  check(VecPointwiseMult(x, scales_, x));
}

// The 2-norm of r_i / (t_i + |b_i|), where r = b - A x is left in residual_. The bound t on |A| |x| is the
// lesser of those from ||x|| and from ||S^-1 x||: a penalty inflates the second, and rows in mixed units the
// first.
PetscReal PardisoFactor::backward_error(Vec b, Vec x) {
  check(MatResidual(matrix_, b, x, residual_));
  const PetscScalar* b_rows = nullptr;
  const PetscScalar* x_rows = nullptr;
  const PetscScalar* r_rows = nullptr;
  check(VecGetArrayRead(b, &b_rows));
  check(VecGetArrayRead(x, &x_rows));
  check(VecGetArrayRead(residual_, &r_rows));
  PetscReal squares = 0;
  PetscReal scaled_squares = 0;
  for (std::size_t i = 0; i < row_sizes_.size(); ++i) {
    squares += std::norm(x_rows[i]);
    scaled_squares += std::norm(x_rows[i] / row_sizes_[i].scale);
  }
  const PetscReal length = std::sqrt(squares);
  const PetscReal scaled_length = std::sqrt(scaled_squares);
  PetscReal error = 0;
  for (std::size_t i = 0; i < row_sizes_.size(); ++i) {
    const PetscReal terms = std::min(row_sizes_[i].sum * length, row_sizes_[i].scaled_sum * scaled_length);
    if (r_rows[i] != PetscScalar(0)) error += std::norm(r_rows[i] / (terms + PetscAbsScalar(b_rows[i])));
  }
  check(VecRestoreArrayRead(residual_, &r_rows));
  check(VecRestoreArrayRead(x, &x_rows));
  check(VecRestoreArrayRead(b, &b_rows));
  return std::sqrt(error);
}

void PardisoFactor::solve(Vec b, Vec x) {
  PetscReal b_norm = 0;
  check(VecNorm(b, NORM_2, &b_norm));
  substitute(b, x);
  if (b_norm == 0 || !std::isfinite(b_norm)) return;

  // Refine while the backward error keeps halving.
  PetscReal previous = std::numeric_limits<PetscReal>::max();
  for (;;) {
    const PetscReal error = backward_error(b, x);
    if (error <= rounding) return;
    if (error <= previous / 2) {
      previous = error;
      substitute(residual_, correction_);
      check(VecAXPY(x, 1, correction_));
    } else if (error <= 100 * rounding) {
      return;
    } else {
      throw Error(PETSC_ERR_MAT_CH_ZRPVT, "PARDISO's solution keeps a backward error of ", error, " (",
                  report_.perturbed_pivots,
                  " perturbed pivots). The matrix is singular or needs stronger pivoting: move the shift, or "
                  "use the solver type mumps");
    }
  }
}

}  // namespace ildlm
