#include "eigen/acceptance.hpp"

#include <algorithm>

#include "eigen/policy.hpp"
#include "plugin/error.hpp"
#include "plugin/owned.hpp"

namespace ildlm::eigen {

PetscReal Measure::attainable_residual(PetscReal tolerance) const {
  return std::min(tolerance, policy::rounding_floor) * terms;
}

Measure RowSums::measure(PetscReal value) const {
  const PetscReal length = std::sqrt(vector);
  return {.value = value,
          .residual = std::sqrt(residual) / length,
          .backward_error = std::sqrt(weighted_residual) / std::sqrt(weighted_vector),
          .uncertainty = mass > 0 ? overlap / mass : INFINITY,
          .sensitivity = mass > 0 ? weighted_vector / mass : INFINITY,
          .terms = std::sqrt(terms) / length};
}

void sum_over_ranks(MPI_Comm comm, std::span<RowSums> sums) {
  const auto count = static_cast<int>(sums.size_bytes() / sizeof(PetscReal));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums.data(), count, MPIU_REAL, MPI_SUM, comm));
}

Acceptance::Acceptance(Mat a, Mat b, PetscReal target)
    : a_(a), b_(b), weights_(a, b), least_value_(std::min(std::abs(target), weights_.typical())) {}

Measure Acceptance::measure(PetscReal value, Vec x) const {
  Owned<Vec> residual;
  Owned<Vec> product;
  check(VecDuplicate(x, residual.put()));
  check(MatMult(a_, x, residual));
  if (b_ != nullptr) {
    check(VecDuplicate(x, product.put()));
    check(MatMult(b_, x, product));
  }
  Vec mass_times_x = b_ != nullptr ? product.get() : x;
  check(VecAXPY(residual, -value, mass_times_x));

  PetscInt rows = 0;
  const PetscScalar* x_rows = nullptr;
  const PetscScalar* residual_rows = nullptr;
  const PetscScalar* mass_rows = nullptr;
  check(VecGetLocalSize(x, &rows));
  check(VecGetArrayRead(x, &x_rows));
  check(VecGetArrayRead(residual, &residual_rows));
  check(VecGetArrayRead(mass_times_x, &mass_rows));
  RowSums sums;
  for (PetscInt i = 0; i < rows; ++i) sums.add(weight(i, value), x_rows[i], residual_rows[i], mass_rows[i]);
  check(VecRestoreArrayRead(mass_times_x, &mass_rows));
  check(VecRestoreArrayRead(residual, &residual_rows));
  check(VecRestoreArrayRead(x, &x_rows));
  sum_over_ranks(comm_of(x), {&sums, 1});
  return sums.measure(value);
}

Measure Acceptance::measure_uniform(PetscReal value, PetscReal residual) const {
  const PetscReal size = weight(0, value);
  return {value, residual, residual / size, residual, size, size};
}

PetscReal Acceptance::excess(const Measure& measure, PetscReal tolerance) const {
  if (!std::isfinite(measure.value + measure.residual + measure.backward_error + measure.uncertainty))
    return INFINITY;
  // Huge entries that tie rows together stay in η's denominator, so they may excuse only rounding errors.
  const PetscReal relative_uncertainty = measure.uncertainty / (weights_.typical() + std::abs(measure.value));
  const PetscReal as_ordinary = relative_uncertainty / (policy::ordinary_sensitivity * tolerance);
  const PetscReal at_floor = std::max(measure.backward_error / policy::rounding_floor,
                                      relative_uncertainty / policy::largest_uncertainty);
  return std::max(measure.backward_error / tolerance, std::min(as_ordinary, at_floor));
}

}  // namespace ildlm::eigen
