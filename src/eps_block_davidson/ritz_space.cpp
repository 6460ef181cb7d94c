#include "eps_block_davidson/ritz_space.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "plugin/error.hpp"

namespace ildlm::davidson {
namespace {

constexpr std::size_t window_pairs = 8;

/// The number with `rank` smaller ones, or the largest.
PetscReal smallest(std::vector<PetscReal> numbers, std::size_t rank) {
  if (numbers.empty()) return 0;
  const auto chosen = numbers.begin() + static_cast<std::ptrdiff_t>(std::min(rank, numbers.size() - 1));
  std::nth_element(numbers.begin(), chosen, numbers.end());
  return *chosen;
}

/// The Ritz vectors of a repeated eigenvalue are arbitrary. Turning them to follow the previous ones, in
/// their order, lets the same few be corrected step after step. Returns the first column of each column's
/// cluster.
std::vector<int> align_repeated(MPI_Comm comm, const std::vector<PetscReal>& values, PetscReal tie,
                                SmallMatrix& rotation) {
  std::vector<int> leaders;
  for (int first = 0; first < rotation.columns(); first = static_cast<int>(leaders.size())) {
    std::vector<int> cluster;
    for (int j = first; j < rotation.columns() && values[j] - values[first] <= tie; ++j) cluster.push_back(j);
    leaders.resize(first + cluster.size(), first);
    if (cluster.size() == 1) continue;
    const SmallMatrix vectors = rotation.with_columns(cluster);
    SmallMatrix weighted = vectors;
    for (int j = 0; j < weighted.columns(); ++j) {
      for (int previous_rank = 0; previous_rank < weighted.rows(); ++previous_rank) {
        weighted(previous_rank, j) *= static_cast<PetscReal>(previous_rank);
      }
    }
    SmallMatrix turn = adjoint_times(vectors, weighted);
    diagonalize(comm, turn);
    const SmallMatrix aligned = vectors * turn;
    std::copy_n(aligned.data(), aligned.size(), &rotation(0, first));
  }
  return leaders;
}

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

/// A locked pair is its own column of the restarted basis. The fresh products rid it of the errors that large
/// coordinates left in its orthogonality and its Rayleigh quotient.
void RitzSpace::adopt_restarted_locks(int first_new) {
  for (int i = first_new; i < std::min<int>(coordinates_.rows(), static_cast<int>(restarted_.size())); ++i) {
    if (!restarted_[i].locked) continue;
    SmallMatrix unit(coordinates_.rows(), 1);
    unit(i, 0) = 1;
    unit -= projection_of(matrices_.mass * unit);
    unit.scale_column(0, 1 / std::sqrt(quadratic_forms(matrices_.mass, unit)[0]));
    coordinates_.append_columns(unit);
    PetscReal value = quadratic_forms(matrices_.shifted, unit)[0];
    check_mpi(MPI_Bcast(&value, 1, MPIU_REAL, 0, comm_));
    pairs_.push_back({value, std::abs(value), restarted_[i].error, true, i});
  }
}

void RitzSpace::retract() {
  coordinates_ = coordinates_.resized(previous_size_, previous_count_);
  pairs_.resize(previous_count_);
}

void RitzSpace::extract(PetscReal tie) {
  std::vector<int> active;
  for (int k = 0; k < count(); ++k) {
    if (!pairs_[k].locked) active.push_back(k);
  }
  SmallMatrix vectors = coordinates_.with_columns(active);
  SmallMatrix rotation = adjoint_times(vectors, matrices_.shifted * vectors);
  const std::vector<PetscReal> values = diagonalize(comm_, rotation);
  const std::vector<int> leaders = align_repeated(comm_, values, tie, rotation);
  vectors = vectors * rotation;

  std::vector<PetscReal> squares = quadratic_forms(matrices_.shifted_squared, vectors);
  if (matrices_.mass_squared.size() > 0) {
    std::ranges::transform(squares, quadratic_forms(matrices_.mass_squared, vectors), squares.begin(),
                           std::divides<>());
  }
  check_mpi(MPI_Bcast(squares.data(), vectors.columns(), MPIU_REAL, 0, comm_));
  std::vector<PetscReal> residuals(values.size());
  std::vector<PetscReal> offsets(values.size());
  std::vector<PetscReal> ratios(values.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    residuals[j] = std::sqrt(std::max<PetscReal>(squares[j] - values[j] * values[j], 0));
    offsets[j] = std::abs(values[j]);
    ratios[j] = std::hypot(offsets[j], residuals[j]);
  }
  const PetscReal window = std::max(smallest(offsets, window_pairs), smallest(ratios, 0));
  const PetscReal suspect = smallest(residuals, residuals.size() * 3 / 4);
  for (int j = 0; j < vectors.columns(); ++j) {
    const PetscReal penalty = suspect > 0 ? window * std::norm(residuals[j] / suspect) : 0;
    const PetscReal distance = leaders[j] == j
                                   ? handicap_.distance(values[j], std::min(penalty, ratios[j] - offsets[j]))
                                   : pairs_[active[leaders[j]]].distance;
    pairs_[active[j]] = {values[j], distance, residuals[j]};
    for (int i = 0; i < vectors.rows(); ++i) coordinates_(i, active[j]) = vectors(i, j);
  }

  std::vector<int> order(count());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [tie](const RitzPair& pair) { return pair.distance - (pair.locked ? tie : 0); };
  std::ranges::stable_sort(order, {}, [&](int k) { return key(pairs_[k]); });
  std::ranges::stable_sort(pairs_, {}, key);
  coordinates_ = coordinates_.with_columns(order);
}

Refinement RitzSpace::refinement(const std::vector<int>& ranks, int first_spare) const {
  std::vector<int> spare;
  for (int rank = first_spare; rank < count(); ++rank) {
    if (!pairs_[rank].locked) spare.push_back(rank);
  }
  const SmallMatrix others = coordinates_.with_columns(spare);
  const SmallMatrix images = matrices_.shifted_squared * others;
  const SmallMatrix squares = adjoint_times(others, images);
  // Without it, rounding errors would mix in the neighbours whose own residuals are small.
  const PetscReal damping = 1e-9 * squares.norm();
  Refinement result{SmallMatrix(others.rows(), 0), {}};
  for (const int rank : ranks) {
    const SmallMatrix ritz = coordinates_.with_columns({rank});
    const PetscReal value = pairs_[rank].value;
    SmallMatrix normal = squares;
    for (int k = 0; k < normal.rows(); ++k)
      normal(k, k) += value * (value - 2 * pairs_[spare[k]].value) + damping;
    const SmallMatrix slope = adjoint_times(images, ritz);
    const SmallMatrix change = solve_definite(normal, slope);
    SmallMatrix x = ritz;
    x -= others * change;
    x -= result.coordinates * adjoint_times(result.coordinates, matrices_.mass * x);
    x.scale_column(0, 1 / std::sqrt(quadratic_forms(matrices_.mass, x)[0]));
    result.coordinates.append_columns(x);
    const PetscReal quotient = quadratic_forms(matrices_.shifted, x)[0];
    x -= ritz;
    result.pairs.push_back({quotient, std::sqrt(std::abs(quadratic_forms(matrices_.mass, x)[0])),
                            PetscRealPart(adjoint_times(slope, change)(0, 0))});
  }
  check_mpi(MPI_Bcast(result.coordinates.data(), result.coordinates.size(), MPIU_SCALAR, 0, comm_));
  check_mpi(MPI_Bcast(result.pairs.data(), static_cast<int>(std::span(result.pairs).size_bytes()), MPI_BYTE,
                      0, comm_));
  return result;
}

void RitzSpace::adopt(const std::vector<int>& ranks, const Refinement& refinement) {
  for (int j = 0; j < std::ssize(ranks); ++j) {
    pairs_[ranks[j]].value = refinement.pairs[j].value;
    for (int i = 0; i < coordinates_.rows(); ++i) coordinates_(i, ranks[j]) = refinement.coordinates(i, j);
  }
}

int RitzSpace::settled() const {
  int rank = 0;
  while (rank < count() && pairs_[rank].column == rank) ++rank;
  return rank;
}

void RitzSpace::restart(int settled, int leading) {
  restarted_ = std::exchange(pairs_, {});
  restarted_.resize(leading);
  coordinates_ = SmallMatrix(settled, 0);
  for (SmallMatrix* matrix :
       {&matrices_.mass, &matrices_.shifted, &matrices_.shifted_squared, &matrices_.mass_squared}) {
    if (matrix->size() > 0) *matrix = matrix->resized(settled, settled);
  }
  adopt_restarted_locks(0);
}

void RitzSpace::lock(int rank) {
  RitzPair& pair = pairs_[rank];
  pair = {pair.value, std::abs(pair.value), pair.error, true};
}

void RitzSpace::unlock_all() {
  for (RitzPair& pair : pairs_) pair = {pair.value, pair.distance, pair.error};
}

SmallMatrix RitzSpace::coordinates(const std::vector<int>& ranks, int multiple) const {
  const int columns = (static_cast<int>(ranks.size()) + multiple - 1) / multiple * multiple;
  return coordinates_.with_columns(ranks).resized(coordinates_.rows(), columns);
}

SmallMatrix RitzSpace::projection_of(const SmallMatrix& products) const {
  return coordinates_ * adjoint_times(coordinates_, products);
}

}  // namespace ildlm::davidson
