#pragma once

#include "eigen/subspace/rough_pencil.hpp"

namespace ildlm::eigen {

/// K's eigenvectors near the shift, in single precision. They span the pencil's to about the accuracy of K.
template <class T>
struct RoughSpace {
  RoughBasis<T> vectors{0, 0, 0};  ///< B-orthonormal Ritz vectors of the pencil, nearest the shift first
  std::vector<double> values;      ///< less the shift
  double centre = 0;               ///< K acts like the pencil at the shift plus this
  double reach = 0;                ///< K has no other eigenvector this near its centre

  /// How far a value lies toward the eigenvalues that the space lacks.
  [[nodiscard]] double spread(double value) const { return std::abs(value - centre) / reach; }
};

/// A space that reaches well beyond the wanted pairs, or nothing if the observer ends the search. Throws
/// Breakdown if there is none of a useful size.
template <class T>
std::optional<RoughSpace<T>> find_rough_space(const Search<T>& search, RoughPencil<T>& pencil);

/// The distance from the shift within which pairs are wanted, given values of rising size.
template <class T>
double wanted_radius(const Search<T>& search, const std::vector<double>& values) {
  return std::ssize(values) < search.wanted ? search.radius
                                            : std::min(search.radius, std::abs(values[search.wanted - 1]));
}

/// Estimates of the wanted eigenvalues, of which none is final.
template <class T>
Progress progress_of(const Search<T>& search, const std::vector<double>& values,
                     const std::vector<double>& errors) {
  Progress progress;
  for (int k = 0; k < std::min<int>(search.wanted, values.size()) && std::abs(values[k]) <= search.radius;
       ++k) {
    progress.values.push_back(search.order.target + values[k]);
    progress.errors.push_back(k < std::ssize(errors) ? errors[k] : 1);
  }
  return progress;
}

}  // namespace ildlm::eigen
