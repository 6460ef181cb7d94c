#include "eigen/exact/block_lanczos.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {

template <class T>
BlockLanczos<T>::BlockLanczos(const Search<T>& search, ShiftedInverse<T>& inverse, const VectorSet<T>& known,
                              int pairs, bool refines, std::uint64_t& stream)
    : search_(search),
      inverse_(inverse),
      known_(known),
      refines_(refines),
      pair_blocks_(pairs / width + 1),
      band_(policy::lanczos_band(pair_blocks_)),
      kept_(policy::lanczos_kept(pair_blocks_, band_)),
      most_(kept_ + band_ + policy::lanczos_between_restarts(pair_blocks_, band_)),
      basis_(search.pencil.shape().rows, 0, 0) {
  search.pencil.ranks().together([&] { basis_ = Basis<T>(basis_.rows(), most_, most_); });
  Block<T> x = new_block(search.pencil);
  for (int block = 0; block < band_; ++block) {
    fill_randomly(x, search.pencil.shape().first_row, ++stream);
    // Each row gets an equal share of the mass.
    for (std::int64_t e = 0; e < x.size(); ++e) {
      if (const double mass = search.acceptance.weights().b(e / width); mass > 0) x[e] /= std::sqrt(mass);
    }
    add(x);
  }
}

/// T does not read the massless rows, and B-orthogonality does not keep them from growing.
template <class T>
void BlockLanczos<T>::add(Block<T>& x) {
  const RowNumbers& mass = search_.acceptance.weights().of_b;
  known_.orthonormalize(x, mass, &basis_);
  for (std::int64_t i = 0; i < std::ssize(mass); ++i) {
    if (mass[i] == 0) std::fill_n(&x[i * width], width, T{});
  }
  basis_.append(x, ones);
}

template <class T>
void BlockLanczos<T>::expand() {
  Block<T> x = new_block(search_.pencil);
  basis_.copy_block(expanded_++, x);
  if (steps_ == 0) {
    noise_ = std::max(noise_, inverse_.apply_and_measure(x, refines_));
  } else {
    inverse_.apply(x, refines_);
  }
  Block<T> image = new_block(search_.pencil);
  Block<T> room;
  std::ranges::copy(mass_times(search_.pencil, x, room), image.begin());
  add(x);
  projection_ = projection_.resized(basis_.size(), projection_.columns());
  projection_.append_columns(project(search_.pencil.ranks(), basis_, image));
}

template <class T>
void BlockLanczos<T>::advance() {
  if (basis_.blocks() + band_ > most_) restart();
  const int end = expanded_ + expanded_ / policy::growth_between_extractions;
  do {
    for (int block = 0; block < band_; ++block) expand();
    ++steps_;
  } while (expanded_ < end && basis_.blocks() + band_ <= most_);
  extract();
}

template <class T>
void BlockLanczos<T>::extract() {
  const int size = projection_.columns();
  SmallMatrix<T> rotation = projection_.resized(size, size);
  const std::vector<double> thetas = rotation.diagonalize(search_.pencil.ranks());
  const std::vector<int> sorted = places_by(size, [&](int k) { return -std::abs(thetas[k]); });
  coordinates_ = rotation.with_columns(sorted);

  const SmallMatrix<T> residuals = projection_.part(size, 0, projection_.rows() - size, size) * coordinates_;
  ritz_.assign(size, {});
  for (int j = 0; j < size; ++j) {
    ritz_[j].theta = thetas[sorted[j]];
    for (int i = 0; i < residuals.rows(); ++i)
      ritz_[j].residual = std::hypot(ritz_[j].residual, std::abs(residuals(i, j)));
  }
  search_.pencil.ranks().broadcast(ritz_.data(), ritz_.size());
}

/// V becomes the best Ritz vectors, followed by its newest blocks.
template <class T>
void BlockLanczos<T>::restart() {
  const int kept = kept_ * width;
  const SmallMatrix<T> ritz_vectors = coordinates_.resized(coordinates_.rows(), kept);
  SmallMatrix<T> change = ritz_vectors.resized(basis_.size(), kept + band_ * width);
  for (int k = 0; k < band_ * width; ++k) change(coordinates_.rows() + k, kept + k) = 1;
  basis_.restart(0, change);
  projection_ = change.adjoint_times(projection_ * ritz_vectors);
  for (int j = 0; j < kept; ++j) {
    for (int i = 0; i < kept; ++i) projection_(i, j) = i == j ? ritz_[j].theta : 0;
  }
  expanded_ = kept_;
}

template <class T>
Block<T> BlockLanczos<T>::vectors(int first, int count) const {
  Block<T> x = new_block(search_.pencil);
  basis_.combine(
      coordinates_.with_columns(numbers_from(first, first + count)).resized(coordinates_.rows(), width), x);
  return x;
}

#define ILDLM_INSTANTIATE(T) template class BlockLanczos<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
