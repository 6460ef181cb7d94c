#include "eps_block_davidson/ritz_space.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "plugin/error.hpp"

namespace ildlm::davidson {
namespace {

void add_border(SmallMatrix& hermitian, const SmallMatrix& columns) {
  const int size = columns.rows();
  const int first = size - columns.columns();
  hermitian = hermitian.resized(size, size);
  for (int j = first; j < size; ++j) {
    for (int i = 0; i <= j; ++i) {
      hermitian(i, j) = columns(i, j - first);
      hermitian(j, i) = PetscConj(hermitian(i, j));
    }
  }
}

}  // namespace

int RitzSpace::extend(const Projections& block, PetscReal largest_coordinate) {
  previous_size_ = coordinates_.rows();
  previous_count_ = count();
  add_border(matrices_.mass, block.mass);
  add_border(matrices_.shifted, block.shifted);
  add_border(matrices_.shifted_squared, block.shifted_squared);
  add_border(matrices_.mass_squared, block.mass_squared);
  const SmallMatrix& mass = matrices_.mass;
  const int size = mass.rows();
  coordinates_ = coordinates_.resized(size, count());
  adopt_restarted_locks(previous_size_);

  SmallMatrix fresh(size, size - previous_size_);
  for (int i = previous_size_; i < size; ++i) {
    const PetscReal square = PetscRealPart(mass(i, i));
    if (square < 0)
      throw Error(PETSC_ERR_ARG_WRONG, "The matrix B is not positive definite, as blockdavidson requires");
    if (square != 0) fresh(i, i - previous_size_) = 1 / std::sqrt(square);
  }
  // Twice, since the first round amplifies its own rounding errors.
  for (int round = 0; round < 2; ++round) {
    fresh -= projection_of(mass * fresh);
    SmallMatrix rotation = adjoint_times(fresh, mass * fresh);
    const std::vector<PetscReal> squares = diagonalize(comm_, rotation);
    fresh = fresh * rotation;
    std::vector<int> independent;
    for (int j = 0; j < fresh.columns(); ++j) {
      PetscReal length = 0;
      for (int i = 0; i < size; ++i) length += std::norm(fresh(i, j)) * PetscRealPart(mass(i, i));
      if (squares[j] < -1e-8 * std::max<PetscReal>(length, 1)) {
        throw Error(PETSC_ERR_ARG_WRONG, "The matrix B is not positive definite, as blockdavidson requires");
      }
      if (squares[j] * largest_coordinate * largest_coordinate <= std::max<PetscReal>(length, 1)) continue;
      fresh.scale_column(j, 1 / std::sqrt(squares[j]));
      independent.push_back(j);
    }
    fresh = fresh.with_columns(independent);
  }
  coordinates_.append_columns(fresh);
  pairs_.resize(coordinates_.columns());
  return count() - previous_count_;
}

/// A locked pair is exactly its own column of the restarted basis.
void RitzSpace::adopt_restarted_locks(int first_new) {
  for (int i = first_new; i < std::min<int>(coordinates_.rows(), static_cast<int>(restarted_.size())); ++i) {
    if (!restarted_[i].locked) continue;
    SmallMatrix unit(coordinates_.rows(), 1);
    unit(i, 0) = 1 / std::sqrt(PetscRealPart(matrices_.mass(i, i)));
    coordinates_.append_columns(unit);
    pairs_.push_back(restarted_[i]);
  }
}

void RitzSpace::retract() {
  coordinates_ = coordinates_.resized(previous_size_, previous_count_);
  pairs_.resize(previous_count_);
}

void RitzSpace::extract() {
  std::vector<int> active;
  for (int k = 0; k < count(); ++k) {
    if (!pairs_[k].locked) active.push_back(k);
  }
  SmallMatrix vectors = coordinates_.with_columns(active);
  SmallMatrix rotation = adjoint_times(vectors, matrices_.shifted * vectors);
  const std::vector<PetscReal> values = diagonalize(comm_, rotation);
  vectors = vectors * rotation;

  std::vector<PetscReal> squares = quadratic_forms(matrices_.shifted_squared, vectors);
  if (matrices_.mass_squared.size() > 0) {
    std::ranges::transform(squares, quadratic_forms(matrices_.mass_squared, vectors), squares.begin(),
                           std::divides<>());
  }
  check_mpi(MPI_Bcast(squares.data(), vectors.columns(), MPIU_REAL, 0, comm_));
  for (int j = 0; j < vectors.columns(); ++j) {
    const PetscReal residual = std::sqrt(std::max<PetscReal>(squares[j] - values[j] * values[j], 0));
    pairs_[active[j]] = {values[j], std::hypot(values[j], residual), residual};
    for (int i = 0; i < vectors.rows(); ++i) coordinates_(i, active[j]) = vectors(i, j);
  }

  std::vector<int> order(count());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [this](int k) { return pairs_[k].distance; });
  std::ranges::stable_sort(pairs_, {}, &RitzPair::distance);
  coordinates_ = coordinates_.with_columns(order);
}

void RitzSpace::restart(int kept) {
  restarted_ = std::exchange(pairs_, {});
  restarted_.resize(kept);
  coordinates_ = {};
}

void RitzSpace::lock(int rank) {
  RitzPair& pair = pairs_[rank];
  pair = {pair.value, std::abs(pair.value), pair.error, true};
}

SmallMatrix RitzSpace::coordinates(const std::vector<int>& ranks, int multiple) const {
  const int columns = (static_cast<int>(ranks.size()) + multiple - 1) / multiple * multiple;
  return coordinates_.with_columns(ranks).resized(coordinates_.rows(), columns);
}

SmallMatrix RitzSpace::projection_of(const SmallMatrix& products) const {
  return coordinates_ * adjoint_times(coordinates_, products);
}

}  // namespace ildlm::davidson
