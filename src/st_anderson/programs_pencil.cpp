#include "st_anderson/programs_pencil.hpp"

#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <array>
#include <cmath>

#include "base/split_mix.hpp"
#include "st_anderson/policy.hpp"
#include "st_anderson/small_eigenproblem.hpp"
#include "support/error.hpp"

namespace ildlm {
namespace {

Mat mass_of(ST st) {
  return st->nmat > 1 ? st->A[1] : nullptr;
}

Owned<Vec> product_of(Mat matrix, Vec x) {
  Owned<Vec> product = copy_of(x);
  if (matrix != nullptr) check(MatMult(matrix, x, product));
  return product;
}

PetscScalar form_of(Mat matrix, Vec u, Vec v) {
  PetscScalar value = 0;
  check(VecDot(product_of(matrix, v), u, &value));
  return value;
}

PetscErrorCode MatMult_Unshifted(Mat shell, Vec x, Vec y) {
  return guard([&] {
    ST st = nullptr;
    check(MatShellGetContext(shell, &st));
    check(MatMult(st->A[0], x, y));
    check(VecAXPY(y, st->sigma, product_of(mass_of(st), x)));
  });
}

Owned<Mat> unshifted_matrix(ST st) {
  check(STSetUp(st));
  if (st->matmode != ST_MATMODE_INPLACE || st->T[1] != st->A[0]) return Owned<Mat>::share(st->A[0]);
  PetscInt rows = 0;
  Owned<Mat> shell;
  check(MatGetLocalSize(st->A[0], &rows, nullptr));
  check(MatCreateShell(comm_of(st), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, st, shell.put()));
  check(compat::set_shell_operation(shell, MATOP_MULT, MatMult_Unshifted));
  return shell;
}

// Unlike eigen::looks_hermitian(), this weighs the rows, so that huge ones cannot hide the others' asymmetry.
bool looks_hermitian(Mat matrix, PetscInt rows, const std::function<PetscReal(PetscInt)>& weight) {
  const Owned<Vec> u = weighted_random_vector(matrix, 0, weight);
  const Owned<Vec> v = weighted_random_vector(matrix, 1, weight);
  return PetscAbsScalar(form_of(matrix, u, v) - PetscConj(form_of(matrix, v, u))) <=
         st_policy::asymmetry_of_rounding * static_cast<PetscReal>(rows);
}

template <class Visit>
void for_each_row(Vec x, Vec y, Visit visit) {
  PetscInt rows = 0;
  const PetscScalar* x_rows = nullptr;
  const PetscScalar* y_rows = nullptr;
  check(VecGetLocalSize(x, &rows));
  check(VecGetArrayRead(x, &x_rows));
  check(VecGetArrayRead(y, &y_rows));
  for (PetscInt i = 0; i < rows; ++i) visit(i, x_rows[i], y_rows[i]);
  check(VecRestoreArrayRead(y, &y_rows));
  check(VecRestoreArrayRead(x, &x_rows));
}

}  // namespace

Owned<Vec> weighted_random_vector(Mat a, std::uint64_t seed,
                                  const std::function<PetscReal(PetscInt)>& weight) {
  Owned<Vec> x;
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar* entries = nullptr;
  check(MatCreateVecs(a, x.put(), nullptr));
  check(VecGetOwnershipRange(x, &first, &end));
  check(VecGetArrayWrite(x, &entries));
  const std::uint64_t stream = mix((seed + 1) * split_mix_step);
  for (PetscInt i = 0; i < end - first; ++i) {
    const auto bits = static_cast<std::int64_t>(mix(stream + (first + i) * split_mix_step));
    entries[i] = weight(i) > 0 ? static_cast<PetscReal>(bits) * 0x1p-63 / std::sqrt(weight(i)) : 0;
  }
  check(VecRestoreArrayWrite(x, &entries));
  return x;
}

ProgramsPencil::ProgramsPencil(EPS eps)
    : eps_(eps),
      a_(unshifted_matrix(eps->st)),
      b_(mass_of(eps->st)),
      acceptance_(a_, b_, PetscRealPart(eps->target), {.tolerance = eps->tol}) {}

PetscReal ProgramsPencil::mass_quotient(Vec x) const {
  std::array<PetscReal, 3> sums{};  // the numerator, the denominator, and the rows that contradict
  for_each_row(x, product_of(b_, x), [&](PetscInt row, PetscScalar entry, PetscScalar image) {
    const PetscReal mass = acceptance_.weights().b(row);
    sums[0] += PetscRealPart(PetscConj(entry) * image);
    sums[1] += mass * std::norm(entry);
    sums[2] += mass == 0 && image != PetscScalar(0) ? 1 : 0;
  });
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPIU_REAL, MPI_SUM, comm_of(x)));
  return sums[2] > 0 ? -1 : sums[0] / sums[1];
}

bool ProgramsPencil::is_hermitian_definite() const {
  if (eps_->ishermitian) return !eps_->isgeneralized || eps_->ispositive;
  const eigen::RowWeights& weights = acceptance_.weights();
  const auto mass = [&](PetscInt row) { return weights.b(row); };
  if (!looks_hermitian(a_, eps_->n, [&](PetscInt row) { return weights.a(row); })) return false;
  if (b_ == nullptr) return true;
  if (!looks_hermitian(b_, eps_->n, mass)) return false;
  const auto is_positive = [&](Vec x) { return mass_quotient(x) > st_policy::least_mass_quotient; };
  const Owned<Vec> x = weighted_random_vector(a_, 0, mass);
  if (!is_positive(x)) return false;
  for (PetscInt k = 0; k < eps_->nconv; ++k) {
    check(BVCopyVec(eps_->V, k, x));
    if (!is_positive(x)) return false;
  }
  return true;
}

bool ProgramsPencil::accepts(PetscScalar real, PetscScalar imaginary, Vec x, Vec y) const {
  const PetscReal size = SlepcAbsEigenvalue(real, imaginary);
  // The test takes a real eigenvalue and a definite B. So it is shown the sizes of the entries, and B's
  // weights stand in for B.
  const std::array measured{copy_of(x), copy_of(x), copy_of(x)};
  std::array<PetscScalar*, 3> sizes{};
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    check(VecZeroEntries(measured[k]));
    check(VecGetArray(measured[k], &sizes[k]));
  }
  const auto add = [&](Vec part, Vec other, PetscScalar coupling) {
    const Owned<Vec> residual = product_of(a_, part);
    check(VecAXPY(residual, -real, product_of(b_, part)));
    if (other != nullptr) check(VecAXPY(residual, coupling, product_of(b_, other)));
    for_each_row(part, residual, [&](PetscInt row, PetscScalar entry, PetscScalar error) {
      const PetscReal mass = acceptance_.weights().b(row);
      sizes[0][row] = std::hypot(std::abs(sizes[0][row]), std::abs(entry));
      sizes[1][row] = std::hypot(std::abs(sizes[1][row]), std::abs(error));
      sizes[2][row] =
          (mass > 0 ? mass : acceptance_.weight(row, size) / acceptance_.weights().typical) * sizes[0][row];
    });
  };
  add(x, y, imaginary);
  if (y != nullptr) add(y, x, -imaginary);
  for (std::size_t k = 0; k < sizes.size(); ++k) check(VecRestoreArray(measured[k], &sizes[k]));
  return acceptance_.error(acceptance_.measure(size, measured[0], measured[1], measured[2])) <= eps_->tol;
}

}  // namespace ildlm
