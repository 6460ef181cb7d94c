#include "eigen/davidson/ritz_space.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

[[noreturn]] void refuse_indefinite_mass() {
  throw std::invalid_argument("B is not positive definite or semidefinite, as the eigensolver requires");
}

/// The number with `place` smaller ones, or the largest.
double smallest(std::vector<double> numbers, std::size_t place) {
  if (numbers.empty()) return 0;
  const auto chosen = numbers.begin() + static_cast<std::ptrdiff_t>(std::min(place, numbers.size() - 1));
  std::nth_element(numbers.begin(), chosen, numbers.end());
  return *chosen;
}

/// LAPACK's errors are relative to the largest value. On light rows the wanted values are far smaller and
/// must be known more finely, so the small ones are diagonalized again among themselves.
template <class T>
std::vector<double> diagonalize_graded(const Ranks& ranks, SmallMatrix<T>& matrix) {
  const SmallMatrix<T> original = matrix;
  std::vector<double> values = matrix.diagonalize(ranks);
  if (values.empty()) return values;
  const double limit = policy::small_ritz_value * std::max(-values.front(), values.back());
  const auto first = static_cast<int>(std::ranges::upper_bound(values, -limit) - values.begin());
  const auto end = static_cast<int>(std::ranges::lower_bound(values, limit) - values.begin());
  if (end - first < 2) return values;
  const SmallMatrix<T> vectors = matrix.with_columns(numbers_from(first, end));
  SmallMatrix<T> turn = vectors.adjoint_times(original * vectors);
  std::ranges::copy(turn.diagonalize(ranks), values.begin() + first);
  matrix.set_part(0, first, vectors * turn);
  return values;
}

/// The Ritz vectors of a repeated eigenvalue are arbitrary. Turning them to follow the previous ones, in
/// their order, lets the same few be corrected step after step. Returns the first column of each column's
/// cluster.
template <class T>
std::vector<int> align_repeated(const Ranks& ranks, const std::vector<double>& values, double tie,
                                SmallMatrix<T>& rotation) {
  std::vector<int> leaders;
  for (int first = 0; first < rotation.columns(); first = static_cast<int>(leaders.size())) {
    std::vector<int> cluster;
    for (int j = first; j < rotation.columns() && values[j] - values[first] <= tie; ++j) cluster.push_back(j);
    leaders.resize(first + cluster.size(), first);
    if (cluster.size() == 1) continue;
    const SmallMatrix<T> vectors = rotation.with_columns(cluster);
    SmallMatrix<T> weighted = vectors;
    for (int j = 0; j < weighted.columns(); ++j) {
      for (int previous = 0; previous < weighted.rows(); ++previous) {
        weighted(previous, j) *= static_cast<double>(previous);
      }
    }
    SmallMatrix<T> turn = vectors.adjoint_times(weighted);
    turn.diagonalize(ranks);
    const SmallMatrix<T> aligned = vectors * turn;
    std::copy_n(aligned.data(), aligned.size(), &rotation(0, first));
  }
  return leaders;
}

template <class T>
void add_border(SmallMatrix<T>& hermitian, const SmallMatrix<T>& columns) {
  const int size = columns.rows();
  const int first = size - columns.columns();
  hermitian = hermitian.resized(size, size);
  for (int j = first; j < size; ++j) {
    for (int i = 0; i <= j; ++i) {
      hermitian(i, j) = columns(i, j - first);
      hermitian(j, i) = core::conjugate(hermitian(i, j));
    }
  }
}

}  // namespace

template <class T>
int RitzSpace<T>::extend(const Projections<T>& block) {
  previous_size_ = coordinates_.rows();
  previous_count_ = count();
  add_border(matrices_.mass, block.mass);
  add_border(matrices_.shifted, block.shifted);
  add_border(matrices_.shifted_squared, block.shifted_squared);
  add_border(matrices_.mass_squared, block.mass_squared);
  const SmallMatrix<T>& mass = matrices_.mass;
  const int size = mass.rows();
  coordinates_ = coordinates_.resized(size, count());
  adopt_restarted_locks(previous_size_);

  SmallMatrix<T> fresh(size, size - previous_size_);
  for (int i = previous_size_; i < size; ++i) {
    const double square = std::real(mass(i, i));
    if (square < -policy::mass_noise) refuse_indefinite_mass();
    if (square > policy::least_mass) fresh(i, i - previous_size_) = 1 / std::sqrt(square);
  }
  // Twice, since the first round amplifies its own rounding errors.
  for (int round = 0; round < 2; ++round) {
    fresh -= projection_of(mass * fresh);
    SmallMatrix<T> rotation = fresh.adjoint_times(mass * fresh);
    const std::vector<double> squares = rotation.diagonalize(*ranks_);
    fresh = fresh * rotation;
    std::vector<int> independent;
    for (int j = 0; j < fresh.columns(); ++j) {
      double length = 0;
      for (int i = 0; i < size; ++i) length += std::norm(fresh(i, j));
      if (squares[j] < -policy::mass_noise * std::max(length, 1.0)) refuse_indefinite_mass();
      if (squares[j] * policy::largest_coordinate * policy::largest_coordinate <= std::max<double>(length, 1))
        continue;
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
template <class T>
void RitzSpace<T>::adopt_restarted_locks(int first_new) {
  for (int i = first_new; i < std::min<int>(coordinates_.rows(), static_cast<int>(restarted_.size())); ++i) {
    if (!restarted_[i].locked) continue;
    SmallMatrix<T> unit(coordinates_.rows(), 1);
    unit(i, 0) = 1;
    unit -= projection_of(matrices_.mass * unit);
    unit.scale_column(0, 1 / std::sqrt(matrices_.mass.quadratic_forms(unit)[0]));
    coordinates_.append_columns(unit);
    double value = matrices_.shifted.quadratic_forms(unit)[0];
    ranks_->broadcast(&value);
    pairs_.push_back({value, order().distance(value), restarted_[i].error, true, i});
  }
}

template <class T>
void RitzSpace<T>::retract() {
  coordinates_ = coordinates_.resized(previous_size_, previous_count_);
  pairs_.resize(previous_count_);
}

template <class T>
void RitzSpace<T>::extract(double tie) {
  const std::vector<int> active = open(count());
  SmallMatrix<T> vectors = coordinates_.with_columns(active);
  SmallMatrix<T> rotation = vectors.adjoint_times(matrices_.shifted * vectors);
  const std::vector<double> values = diagonalize_graded(*ranks_, rotation);
  const std::vector<int> leaders = align_repeated(*ranks_, values, tie, rotation);
  vectors = vectors * rotation;

  std::vector<double> squares = matrices_.shifted_squared.quadratic_forms(vectors);
  if (matrices_.mass_squared.size() > 0) {
    std::ranges::transform(squares, matrices_.mass_squared.quadratic_forms(vectors), squares.begin(),
                           std::divides<>());
  }
  ranks_->broadcast(squares.data(), squares.size());
  std::vector<double> residuals(values.size());
  std::vector<double> offsets(values.size());
  std::vector<double> ratios(values.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    residuals[j] = std::sqrt(std::max<double>(squares[j] - values[j] * values[j], 0));
    offsets[j] = std::abs(values[j]);
    ratios[j] = std::hypot(offsets[j], residuals[j]);
  }
  poor_residual_ = smallest(residuals, std::min(residuals.size(), peers_) * 3 / 4);
  const double window = std::max(
      policy::reach_of_true_pairs * smallest(offsets, policy::pairs_before_poor_ones), smallest(ratios, 0));
  for (int j = 0; j < vectors.columns(); ++j) {
    const double penalty = poor_residual_ > 0 ? window * std::norm(residuals[j] / poor_residual_) : 0;
    const double distance = leaders[j] == j
                                ? distance_of_open(values[j], std::min(penalty, ratios[j] - offsets[j]))
                                : pairs_[active[leaders[j]]].distance;
    pairs_[active[j]] = {values[j], distance, residuals[j]};
    for (int i = 0; i < vectors.rows(); ++i) coordinates_(i, active[j]) = vectors(i, j);
  }

  std::vector<int> sorted = numbers_from(0, count());
  const auto key = [tie](const RitzPair& pair) { return pair.distance - (pair.locked ? tie : 0); };
  std::ranges::stable_sort(sorted, {}, [&](int k) { return key(pairs_[k]); });
  std::ranges::stable_sort(pairs_, {}, key);
  coordinates_ = coordinates_.with_columns(sorted);
}

/// With S the Gram matrix of Ā Y, the coordinates of x among the open vectors Y are a column of (S + γ I)⁻¹.
template <class T>
void RitzSpace<T>::purify(int leading) {
  const std::vector<int> active = open(count());
  const auto size = static_cast<int>(active.size());
  leading = std::min(leading, size);
  if (leading <= 0) return;
  SmallMatrix<T> vectors = coordinates_.with_columns(active);
  SmallMatrix<T> squares = vectors.adjoint_times(matrices_.shifted_squared * vectors);
  double largest = 0;
  for (int k = 0; k < size; ++k) largest = std::max(largest, std::real(squares(k, k)));
  // The second term keeps pairs apart whose residuals are smaller than their gaps.
  const double damping = std::norm(policy::purifying_damping * poor_residual_) +
                         std::norm(pairs_[active[std::min(leading, width) - 1]].value) +
                         std::norm(policy::least_purifying_damping) * largest;
  SmallMatrix<T> units(size, leading);
  for (int k = 0; k < size; ++k) squares(k, k) += damping;
  for (int k = 0; k < leading; ++k) units(k, k) = 1;
  SmallMatrix<T> rotation = squares.solve_definite(units).unitary_factor();
  ranks_->broadcast(rotation.data(), rotation.size());
  vectors = vectors * rotation;

  std::vector<double> values = matrices_.shifted.quadratic_forms(vectors.resized(vectors.rows(), leading));
  ranks_->broadcast(values.data(), values.size());
  for (int k = 0; k < size; ++k) std::copy_n(&vectors(0, k), vectors.rows(), &coordinates_(0, active[k]));
  for (int k = 0; k < leading; ++k) {
    pairs_[active[k]].value = values[k];
    pairs_[active[k]].turn = std::sqrt(std::max(1 - std::norm(rotation(k, k)), 0.0));
  }
}

template <class T>
int RitzSpace<T>::settled() const {
  int position = 0;
  while (position < count() && pairs_[position].column == position) ++position;
  return position;
}

template <class T>
void RitzSpace<T>::restart(int settled, int leading) {
  restarted_ = std::exchange(pairs_, {});
  restarted_.resize(leading);
  coordinates_ = SmallMatrix<T>(settled, 0);
  for (SmallMatrix<T>* matrix :
       {&matrices_.mass, &matrices_.shifted, &matrices_.shifted_squared, &matrices_.mass_squared}) {
    if (matrix->size() > 0) *matrix = matrix->resized(settled, settled);
  }
  adopt_restarted_locks(0);
}

template <class T>
SmallMatrix<T> RitzSpace<T>::coordinates(const std::vector<int>& positions, int multiple) const {
  const int columns = (static_cast<int>(positions.size()) + multiple - 1) / multiple * multiple;
  return coordinates_.with_columns(positions).resized(coordinates_.rows(), columns);
}

template <class T>
SmallMatrix<T> RitzSpace<T>::projection_of(const SmallMatrix<T>& products) const {
  return coordinates_ * coordinates_.adjoint_times(products);
}

#define ILDLM_INSTANTIATE(T) template class RitzSpace<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
