#include "eigen/subspace/rough_lanczos.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
SmallMatrix<T> unit_block() {
  SmallMatrix<T> unit(width, width);
  for (int v = 0; v < width; ++v) unit(v, v) = 1;
  return unit;
}

/// The coordinates of the last block less its part in the others, from its products with them all.
template <class T>
SmallMatrix<T> remainder_of(const SmallMatrix<T>& products) {
  SmallMatrix<T> coordinates(products.rows(), width);
  coordinates -= products;
  coordinates.set_part(products.rows() - width, 0, unit_block<T>());
  return coordinates;
}

}  // namespace

template <class T>
RoughLanczos<T>::RoughLanczos(RoughPencil<T>& pencil, int most_blocks)
    : pencil_(pencil), most_blocks_(most_blocks), basis_(pencil.rows(), 0, 0) {
  pencil.ranks().together([&] {
    basis_ = RoughBasis<T>(pencil.rows(), most_blocks, most_blocks);
    projection_ = SmallMatrix<T>(most_blocks * width, most_blocks * width);
  });
  unit_ = 1 / std::ranges::max(pencil.precondition_random(basis_.append_unwritten()));
  pencil.ranks().broadcast(&unit_);
  orthonormalize_last_block();
}

template <class T>
SmallMatrix<T> RoughLanczos<T>::products_with_last_block(int first) {
  const int last = basis_.blocks() - 1;
  SmallMatrix<T> products = basis_.project(last, pencil_.mass_times(basis_.precise_block(last)), first);
  pencil_.ranks().sum(products.data(), products.size());
  return products;
}

/// Returns R, such that the block's new part was the new block times R. A direction that is lost in rounding
/// errors is replaced by them.
template <class T>
SmallMatrix<T> RoughLanczos<T>::orthonormalize_last_block() {
  const int last = basis_.blocks() - 1;
  SmallMatrix<T> coupling = unit_block<T>();
  for (int pass = 0; pass < policy::most_orthogonalizations; ++pass) {
    const SmallMatrix<T> products = products_with_last_block(0);
    const SmallMatrix<T> others = products.resized(last * width, width);
    SmallMatrix<T> mixture = products.part(last * width, 0, width, width);
    double size = 0;
    for (int v = 0; v < width; ++v) size = std::max(size, std::real(mixture(v, v)));
    pencil_.ranks().broadcast(&size);
    mixture -= others.adjoint_times(others);
    const std::vector<double> squares = mixture.diagonalize(pencil_.ranks());
    if (!(size > 0)) break;
    SmallMatrix<T> stretch = mixture;
    for (int v = 0; v < width; ++v) {
      const double length = std::sqrt(std::max(squares[v], policy::rough_gram_noise * size));
      stretch.scale_column(v, length);
      mixture.scale_column(v, 1 / length);
    }
    coupling = stretch.adjoint_times(coupling);
    basis_.restart(last, remainder_of(products) * mixture);
    if (squares.front() > policy::rough_firm_square * size) return coupling;
  }
  throw Breakdown("The preconditioner gave no new direction");
}

template <class T>
void RoughLanczos<T>::step() {
  const int newest = basis_.blocks() - 1;
  pencil_.invert(basis_.precise_block(newest), unit_, basis_.append_unwritten());
  // Nearly all of its old part lies in the two latest blocks, so that one pass over the others is enough.
  const int first = std::max(newest - 1, 0);
  const SmallMatrix<T> products = products_with_last_block(first);
  basis_.restart(newest + 1, remainder_of(products), first);
  projection_.set_part(newest * width, newest * width,
                       products.part((newest - first) * width, 0, width, width));
  projection_.set_part((newest + 1) * width, newest * width, orthonormalize_last_block());
}

template <class T>
void RoughLanczos<T>::advance_to(int steps) {
  while (this->steps() < steps && !is_full()) step();
  extract();
}

template <class T>
void RoughLanczos<T>::extract() {
  const int size = steps() * width;
  SmallMatrix<T> rotation = projection_.resized(size, size);
  const std::vector<double> thetas = rotation.diagonalize(pencil_.ranks());
  const std::vector<int> sorted = places_by(size, [&](int k) { return -std::abs(thetas[k]); });
  rotation = rotation.with_columns(sorted);

  // The last rows make each Ritz vector x into K⁻¹Bx / θ, which has lost its part far from the shift.
  coordinates_ = rotation.resized(size + width, size);
  SmallMatrix<T> residuals =
      projection_.part(size, size - width, width, width) * rotation.part(size - width, 0, width, size);
  values_.resize(size);
  for (int j = 0; j < size; ++j) {
    values_[j] = unit_ / thetas[sorted[j]];
    residuals.scale_column(j, 1 / thetas[sorted[j]]);
  }
  coordinates_.set_part(size, 0, residuals);
  for (ready_ = 0; ready_ < size - 1 && residuals.part(0, ready_, width, 1).norm() < policy::ready_residual;)
    ++ready_;
  pencil_.ranks().broadcast(&ready_);
}

template <class T>
SmallMatrix<T> RoughLanczos<T>::purified(int count) const {
  SmallMatrix<T> orthonormal(coordinates_.rows(), 0);
  for (int j = 0; j < count; ++j) {
    SmallMatrix<T> column = coordinates_.with_columns({j});
    column -= orthonormal * orthonormal.adjoint_times(column);
    column.scale_column(0, 1 / column.norm());
    orthonormal.append_columns(column);
  }
  pencil_.ranks().broadcast(orthonormal.data(), orthonormal.size());
  return orthonormal;
}

template <class T>
RoughBasis<T> RoughLanczos<T>::take_vectors(int blocks) {
  basis_.restart(0, purified(blocks * width));
  basis_.free_spare_blocks();
  return std::move(basis_);
}

#define ILDLM_INSTANTIATE(T) template class RoughLanczos<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
