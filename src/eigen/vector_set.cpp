#include "eigen/vector_set.hpp"

#include <algorithm>

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// Σ_i b_i |x_i|², which bounds xᴴBx up to a small factor.
template <class T>
Reals weighted_squares(const Ranks& ranks, const Block<T>& x, const RowNumbers& mass) {
  if (mass.empty())
    return sums(ranks, x, [x = x.data()](std::int64_t e, int) { return core::squared(x[e]); });
  return sums(ranks, x, [x = x.data(), mass = mass.data()](std::int64_t e, int) {
    return core::squared(std::sqrt(mass[e / width]) * x[e]);
  });
}

/// Gram-Schmidt on the coordinates of vectors that had unit length before a projection. Returns whether all
/// kept so much of it that the result is orthonormal. If `drops`, the others are left out instead.
template <class T>
bool orthonormal_mixture(const SmallMatrix<T>& gram, bool drops, Reals& alive, SmallMatrix<T>& mixture) {
  bool settled = true;
  SmallMatrix<T> reliable(width, 0);
  mixture = SmallMatrix<T>(width, 0);
  for (int j = 0; j < width; ++j) {
    SmallMatrix<T> column(width, 1);
    column(j, 0) = alive[j];
    column -= reliable * reliable.adjoint_times(gram * column);
    const double square = gram.quadratic_forms(column)[0];
    const double noise = policy::gram_noise * std::real(gram(j, j));
    const bool is_firm = square > policy::firm_square;
    if (!(noise > 0) || (drops && !is_firm)) alive[j] = 0;
    column.scale_column(0, alive[j] == 0 ? 0 : 1 / std::sqrt(std::max(square, noise)));
    if (square > noise) reliable.append_columns(column);
    mixture.append_columns(column);
    settled = settled && (is_firm || alive[j] == 0);
  }
  return settled;
}

}  // namespace

template <class T>
void VectorSet<T>::append(const T* entries, std::ptrdiff_t stride) {
  if (count_ % width == 0) pencil_->ranks().together([this] { basis_.append_zeros(); });
  T* stored = basis_.precise_block(count_ / width) + count_ % width;
  for (std::int64_t i = 0; i < basis_.rows(); ++i) stored[i * width] = entries[i * stride];
  ++count_;
}

template <class T>
void VectorSet<T>::append(const Block<T>& x, int count) {
  if (count_ % width != 0 || count == 0) {
    for (int v = 0; v < count; ++v) append(first_entry(x, v), width);
    return;
  }
  // One pass over the block, instead of one for each vector.
  pencil_->ranks().together([this] { basis_.append_zeros(); });
  T* stored = basis_.precise_block(count_ / width);
  for (std::int64_t e = 0; e < x.size(); e += width) std::copy_n(&x[e], count, stored + e);
  count_ += count;
}

template <class T>
void VectorSet<T>::append(const VectorSet& others) {
  for (int k = 0; k < others.count(); ++k) append(others.vector(k), width);
}

template <class T>
void VectorSet<T>::append(const VectorSet& others, const std::vector<int>& places) {
  for (std::span<const int> left = places; !left.empty();) {
    const int first = count_ % width;
    const auto count = std::min<int>(width - first, static_cast<int>(left.size()));
    if (first == 0) pencil_->ranks().together([this] { basis_.append_zeros(); });
    others.copy_vectors(left.first(count), basis_.precise_block(count_ / width) + first);
    count_ += count;
    left = left.subspan(count);
  }
}

template <class T>
void VectorSet<T>::gather(std::span<const int> places, Block<T>& x) const {
  if (places.size() < width) std::ranges::fill(x, T{});
  copy_vectors(places, x.data());
}

template <class T>
void VectorSet<T>::copy_vectors(std::span<const int> places, T* to) const {
  std::array<const T*, width> sources{};
  std::ranges::transform(places, sources.begin(), [this](int place) { return vector(place); });
  for (std::int64_t e = 0; e < basis_.rows() * width; e += width) {
    for (std::size_t v = 0; v < places.size(); ++v) to[e + v] = sources[v][e];
  }
}

template <class T>
Reals VectorSet<T>::orthonormalize(Block<T>& x, const RowNumbers& mass, const Basis<T>* others) const {
  const Ranks& ranks = pencil_->ranks();
  Block<T> room;
  Reals alive = inverses_of(roots_of(weighted_squares(ranks, x, mass)));
  for (double& scale : alive) scale = std::isfinite(scale) ? scale : 0;
  scale_vectors(x, alive);
  for (double& scale : alive) scale = scale > 0 ? 1 : 0;

  for (int pass = 1; pass <= policy::most_orthogonalizations; ++pass) {
    for (const Basis<T>* basis : {&basis_, others}) {
      if (basis == nullptr || basis->blocks() == 0) continue;
      basis->subtract(project(ranks, *basis, mass_times(*pencil_, x, room)), x);
    }
    SmallMatrix<T> mixture;
    int settled = orthonormal_mixture(inner_products(ranks, x, mass_times(*pencil_, x, room)),
                                      pass == policy::most_orthogonalizations, alive, mixture);
    ranks.broadcast(mixture.data(), mixture.size());
    ranks.broadcast(&alive);
    ranks.broadcast(&settled);
    mix_vectors(x, mixture);
    if (settled != 0) break;
  }
  if (!pencil_->shape().is_generalized) return alive;
  const Reals squares = weighted_squares(ranks, x, mass);
  for (int v = 0; v < width; ++v) alive[v] = squares[v] * policy::least_mass < 1 ? alive[v] : 0;
  scale_vectors(x, alive);
  return alive;
}

template <class T>
VectorSet<T> VectorSet<T>::orthonormalized(const RowNumbers& mass) const {
  VectorSet result(*pencil_);
  const Ranks& ranks = pencil_->ranks();
  // One at a time, since a dependent vector would turn into noise that the later ones are made orthogonal to.
  for (int k = 0; k < count_; ++k) {
    Block<T> given = new_block(*pencil_);
    Block<T> x = new_block(*pencil_);
    Block<T> room;
    for (std::int64_t e = 0; e < x.size(); ++e) x[e] = given[e] = e % width == 0 ? vector(k)[e] : T{};
    result.orthonormalize(x, mass);
    const Block<T>& masses = mass_times(*pencil_, given, room);
    const double new_part = std::norm(dots(ranks, x, masses)[0]);
    if (new_part > policy::gram_noise * std::real(dots(ranks, given, masses)[0])) result.append(x, 1);
  }
  return result;
}

#define ILDLM_INSTANTIATE(T) template class VectorSet<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
