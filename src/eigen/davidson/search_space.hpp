// The long vectors of the Davidson iteration together with their projected problem, and the two blocks that
// all its work passes through.
#pragma once

#include "eigen/davidson/ritz_space.hpp"
#include "eigen/davidson/sizes.hpp"
#include "eigen/shifted_pencil.hpp"

namespace ildlm::eigen {

template <class T>
class SearchSpace {
 public:
  struct Residuals {
    Reals value{};  ///< θ − σ
    Reals norm{};   ///< of the vectors in directions()
    Scalars<Measure> measure{};
  };

  SearchSpace(const Search<T>& search, ShiftedPencil<T>& pencil, const Sizes& sizes);

  [[nodiscard]] RitzSpace<T>& pairs() { return pairs_; }
  [[nodiscard]] const RitzSpace<T>& pairs() const { return pairs_; }
  [[nodiscard]] Basis<T>& basis() { return basis_; }
  [[nodiscard]] Block<T>& directions() { return directions_; }
  [[nodiscard]] Block<T>& vectors() { return vectors_; }

  /// Leaves the Ritz vectors in vectors() and their residuals in directions().
  Residuals form_residuals(const std::vector<int>& positions);
  /// Purifies the best open Ritz vectors, if the problem allows it.
  void purify(int leading);
  /// Fills directions() with a stand-in for residuals: random, and orthogonal to the space. Otherwise K⁻¹
  /// would drown it in the nearest eigenvector.
  void form_random_residuals(std::uint64_t stream);
  /// Adds directions(), of which `expected` should be new. Returns what each was multiplied by.
  Reals expand(int expected);
  /// Keeps only the Ritz vectors at these positions, which must begin with 0, 1, ... for all locked pairs.
  void restart(const std::vector<int>& kept);
  void clear();
  /// Vᴴ x
  SmallMatrix<T> project(const Block<T>& x);

 private:
  template <class Work>
  void timed(Observer::Phase phase, int left, int right, Work work);
  void deflate();
  void orthogonalize(Block<T>& x);
  int project_block(int block);

  const Search<T>& search_;
  ShiftedPencil<T>& pencil_;
  const Sizes& sizes_;
  Basis<T> basis_;
  RitzSpace<T> pairs_;
  Block<T> vectors_;
  Block<T> directions_;
  Block<T> masses_;
  bool orthogonalizes_ = false;  ///< new directions lean so far into the space that long vectors need it too
};

}  // namespace ildlm::eigen
