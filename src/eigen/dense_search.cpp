#include "eigen/dense_search.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
SmallMatrix<T> full_matrix(const Pencil<T>& pencil,
                           void (Pencil<T>::*multiply)(const Block<T>&, Block<T>&) const) {
  const auto [size, first_row, rows, is_generalized] = pencil.shape();
  SmallMatrix<T> matrix;
  pencil.ranks().together([&, n = static_cast<int>(size)] { matrix = SmallMatrix<T>(n, n); });
  Block<T> units = new_block(pencil);
  Block<T> columns = new_block(pencil);
  for (int first = 0; first < size; first += width) {
    for (std::int64_t e = 0; e < units.size(); ++e)
      units[e] = first_row + e / width == first + e % width ? 1 : 0;
    (pencil.*multiply)(units, columns);
    for (int v = 0; v < width && first + v < size; ++v) {
      for (std::int64_t i = 0; i < rows; ++i) matrix(first_row + i, first + v) = columns[i * width + v];
    }
  }
  pencil.ranks().sum(matrix.data(), matrix.size());
  return matrix;
}

}  // namespace

template <class T>
Found<T> search_densely(const Search<T>& search) {
  const Pencil<T>& pencil = search.pencil;
  SmallMatrix<T> vectors = full_matrix(pencil, &Pencil<T>::multiply);
  SmallMatrix<T> mass;
  if (pencil.shape().is_generalized) mass = full_matrix(pencil, &Pencil<T>::multiply_mass);
  const std::vector<double> values = vectors.diagonalize(pencil.ranks(), mass.size() > 0 ? &mass : nullptr);
  const auto distance = [&](int k) { return search.order.distance(values[k]); };
  std::vector<int> sorted = places_by(vectors.columns(), distance);

  // LAPACK's errors are relative to the largest eigenvalue. Any pair that they could have pushed out of the
  // wanted ones must pass the test too.
  const double reach = std::min(distance(sorted[search.wanted - 1]), search.radius) +
                       policy::dense_rounding * std::max(-values.front(), values.back());
  std::erase_if(sorted, [&](int k) { return distance(k) > reach; });
  Found<T> found(pencil);
  for (const int k : sorted) found.vectors.append(&vectors(0, k) + pencil.shape().first_row);
  Block<T> x = new_block(pencil);
  Block<T> room;
  for (int first = 0; first < std::ssize(sorted); first += width) {
    found.vectors.basis().copy_block(first / width, x);
    const Scalars<Measure> measures = search.acceptance.measure(pencil, x, room);
    for (int v = 0; v < width && first + v < std::ssize(sorted); ++v) {
      found.pairs.push_back({measures[v], search.acceptance.error(measures[v]), first + v});
      if (found.pairs.back().error > search.acceptance.tolerance())
        found.fail("rounding errors keep the residuals above the tolerance; raise the tolerance");
    }
  }
  found.keep_nearest(search.order, found.is_complete() ? search.wanted : 0);
  Progress progress{{}, {}, static_cast<int>(found.pairs.size())};
  for (const FoundPair& pair : found.pairs) {
    progress.values.push_back(pair.measure.value);
    progress.errors.push_back(pair.error);
  }
  progress.expected = progress.converged;
  search.observer.step(progress);
  return found;
}

#define ILDLM_INSTANTIATE(T) template Found<T> search_densely(const Search<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
