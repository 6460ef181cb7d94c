#include "eigen_host/vec_acceptance.hpp"

#include "support/error.hpp"

namespace ildlm::host {

VecAcceptance::VecAcceptance(Mat a, Mat b, PetscReal target, eigen::Accuracy accuracy)
    : Acceptance(eigen::weigh_rows(MatPencil(a, b)), target, std::move(accuracy)), a_(a), b_(b) {}

eigen::Measure VecAcceptance::measure(PetscReal value, Vec x) const {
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
  return measure(value, x, residual, mass_times_x);
}

eigen::Measure VecAcceptance::measure(PetscReal value, Vec x, Vec residual, Vec mass_times_x) const {
  const std::array vectors{x, residual, mass_times_x};
  std::array<const PetscScalar*, 3> entries{};
  PetscInt rows = 0;
  check(VecGetLocalSize(x, &rows));
  for (std::size_t k = 0; k < vectors.size(); ++k) check(VecGetArrayRead(vectors[k], &entries[k]));
  const eigen::Measure result =
      measure_vectors<1>(MpiRanks(comm_of(x), {}), {value}, rows, entries[0], entries[1], entries[2])[0];
  for (std::size_t k = 0; k < vectors.size(); ++k) check(VecRestoreArrayRead(vectors[k], &entries[k]));
  return result;
}

}  // namespace ildlm::host
