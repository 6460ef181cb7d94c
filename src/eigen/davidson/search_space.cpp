#include "eigen/davidson/search_space.hpp"

namespace ildlm::eigen {
namespace {

/// Rounding to single precision would bring back what deflation has removed.
template <class T>
Basis<T> allocate_basis(const Search<T>& search, const Sizes& sizes) {
  std::optional<Basis<T>> basis;
  const int precise = search.deflation.count() > 0 ? sizes.most : sizes.precise;
  search.pencil.ranks().together(
      [&] { basis.emplace(search.pencil.shape().rows, precise, std::max(sizes.most, precise + 1)); });
  return std::move(basis).value();
}

}  // namespace

template <class T>
SearchSpace<T>::SearchSpace(const Search<T>& search, ShiftedPencil<T>& pencil, const Sizes& sizes)
    : search_(search),
      pencil_(pencil),
      sizes_(sizes),
      basis_(allocate_basis(search, sizes)),
      pairs_(pencil.ranks(), search.order.kind, sizes.ordinary_most * width),
      vectors_(new_block(search.pencil)),
      directions_(new_block(search.pencil)),
      masses_(pencil.is_generalized() ? new_block(search.pencil) : Block<T>()) {}

/// Times work that multiplies `left` vectors of the basis with `right` others.
template <class T>
template <class Work>
void SearchSpace<T>::timed(Observer::Phase phase, int left, int right, Work work) {
  search_.observer.begin(phase, 2.0 * static_cast<double>(basis_.rows()) * left * right);
  work();
  search_.observer.end(phase);
}

template <class T>
typename SearchSpace<T>::Residuals SearchSpace<T>::form_residuals(const std::vector<int>& positions) {
  Reals values{};
  std::ranges::transform(positions, values.begin(), [this](int position) { return pairs_[position].value; });
  const SmallMatrix<T> coordinates = pairs_.coordinates(positions, width).resized(basis_.size(), width);
  timed(Observer::Phase::combine, basis_.size(), width, [&] { basis_.combine(coordinates, vectors_); });
  pencil_.multiply_shifted(vectors_, directions_);
  if (pencil_.is_generalized()) pencil_.multiply_mass(vectors_, masses_);
  const Block<T>& masses = pencil_.is_generalized() ? masses_ : vectors_;
  Residuals result{values, subtract_scaled(pencil_.ranks(), directions_, values, masses)};
  Reals eigenvalues;
  for (int v = 0; v < width; ++v) eigenvalues[v] = pencil_.shift() + values[v];
  const Acceptance& acceptance = search_.acceptance;
  if (acceptance.weights().is_uniform) {
    for (int v = 0; v < width; ++v)
      result.measure[v] =
          Measure::of_uniform(eigenvalues[v], result.norm[v], acceptance.weight(0, eigenvalues[v]));
  } else {
    result.measure =
        acceptance.measure(pencil_.ranks(), eigenvalues, vectors_, directions_, masses, pencil_.scale());
  }
  return result;
}

/// At an end of the spectrum the Ritz vectors are the best already.
template <class T>
void SearchSpace<T>::purify(int leading) {
  if (search_.order.kind == Order::Kind::nearest && !pencil_.is_generalized() &&
      search_.acceptance.weights().is_uniform)
    pairs_.purify(leading);
}

template <class T>
void SearchSpace<T>::form_random_residuals(std::uint64_t stream) {
  fill_randomly(directions_, search_.pencil.shape().first_row, stream);
  deflate();
  orthogonalize(directions_);
  if (!pencil_.is_generalized()) return;
  pencil_.multiply_mass(directions_, masses_);
  std::swap(directions_, masses_);
}

template <class T>
void SearchSpace<T>::deflate() {
  if (search_.deflation.count() == 0) return;
  pencil_.stretch(directions_);
  search_.deflation.orthonormalize(directions_, search_.acceptance.weights().of_b);
  pencil_.shrink(directions_);
}

template <class T>
Reals SearchSpace<T>::expand(int expected) {
  Reals scale{};
  const auto append = [&] {
    if (orthogonalizes_) orthogonalize(directions_);
    deflate();
    scale = inverses_of(norms(pencil_.ranks(), directions_));
    basis_.append(directions_, scale);
    return project_block(basis_.blocks() - 1);
  };
  if (append() >= expected || orthogonalizes_ || basis_.blocks() == 1) return scale;

  basis_.copy_block(basis_.blocks() - 1, directions_);
  basis_.remove_last_block();
  pairs_.retract();
  orthogonalizes_ = true;
  append();
  return scale;
}

template <class T>
void SearchSpace<T>::restart(const std::vector<int>& kept) {
  const auto count = static_cast<int>(kept.size());
  const int settled = std::min(pairs_.settled(), count) / width;
  const SmallMatrix<T> coordinates =
      pairs_.coordinates({kept.begin() + std::ptrdiff_t{settled} * width, kept.end()}, width);
  timed(Observer::Phase::restart, basis_.size(), coordinates.columns(),
        [&] { basis_.restart(settled, coordinates); });
  pairs_.restart(settled * width, std::min(count, sizes_.watched()));
  for (int block = settled; block < basis_.blocks(); ++block) {
    basis_.copy_block(block, directions_);
    project_block(block);
  }
  orthogonalizes_ = false;
}

template <class T>
void SearchSpace<T>::clear() {
  while (basis_.blocks() > 0) basis_.remove_last_block();
  pairs_ = RitzSpace<T>(pencil_.ranks(), search_.order.kind, sizes_.ordinary_most * width);
}

/// x ← x − V (Vᴴ B V)⁻¹ Vᴴ B x
template <class T>
void SearchSpace<T>::orthogonalize(Block<T>& x) {
  if (basis_.blocks() == 0) return;
  if (pencil_.is_generalized()) pencil_.multiply_mass(x, masses_);
  const SmallMatrix<T> coordinates = pairs_.projection_of(project(pencil_.is_generalized() ? masses_ : x));
  timed(Observer::Phase::combine, basis_.size(), width, [&] { basis_.subtract(coordinates, x); });
}

template <class T>
SmallMatrix<T> SearchSpace<T>::project(const Block<T>& x) {
  SmallMatrix<T> products;
  timed(Observer::Phase::project, basis_.size(), width,
        [&] { products = eigen::project(pencil_.ranks(), basis_, x); });
  return products;
}

/// Extends the projected problem by a block of the basis, of which directions_ holds a copy, and returns the
/// number of directions that it adds.
template <class T>
int SearchSpace<T>::project_block(int block) {
  if (pencil_.is_generalized()) pencil_.multiply_mass(directions_, masses_);
  pencil_.multiply_shifted(directions_, vectors_);
  if (search_.acceptance.weights().is_uniform) {
    pencil_.multiply_shifted(vectors_, directions_);
  } else {
    Block<T> damped = new_block(search_.pencil);
    std::ranges::copy(vectors_, damped.begin());
    pencil_.damp_heavy_rows(damped);
    pencil_.multiply_shifted(damped, directions_);
  }
  SmallMatrix<T> sums((block + 1) * width, 0);
  const auto project_with = [&](const Block<T>& x, const Block<T>& y) {
    timed(Observer::Phase::project, sums.rows(), 3 * width,
          [&] { sums.append_columns(basis_.project_with_block(block, x, y)); });
  };
  project_with(vectors_, directions_);
  if (pencil_.is_generalized()) {
    pencil_.multiply_mass(masses_, vectors_);
    project_with(masses_, vectors_);
  }
  pencil_.ranks().sum(sums.data(), sums.size());
  const auto part = [&sums](int k) { return sums.with_columns(numbers_from(k * width, (k + 1) * width)); };
  return pairs_.extend(pencil_.is_generalized() ? Projections<T>{part(4), part(1), part(2), part(5)}
                                                : Projections<T>{part(0), part(1), part(2), {}});
}

#define ILDLM_INSTANTIATE(T) template class SearchSpace<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
