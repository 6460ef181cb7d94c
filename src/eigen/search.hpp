// What every method is given, and what it returns.
#pragma once

#include <algorithm>

#include "eigen/acceptance.hpp"
#include "eigen/order.hpp"
#include "eigen/vector_set.hpp"

namespace ildlm::eigen {

template <class T>
struct Search {
  const Pencil<T>& pencil;
  const Acceptance& acceptance;
  Observer& observer;
  Order order;
  int wanted;
  /// B-orthonormal. The search stays B-orthogonal to it.
  const VectorSet<T>& deflation;
  /// Pairs at a greater distance are not needed, so a search may be complete with fewer than are wanted.
  double radius = INFINITY;
};

struct FoundPair {
  Measure measure;
  double error = 0;  ///< by the acceptance test
  int vector = 0;    ///< its place among the vectors
};

template <class T>
struct Found {
  enum class End { complete, stopped, failed };

  explicit Found(const Pencil<T>& pencil) : vectors(pencil) {}

  [[nodiscard]] bool is_complete() const { return end == End::complete; }
  void fail(std::string why) {
    end = End::failed;
    failure = std::move(why);
  }
  /// Keeps the pairs of the least distance, in that order.
  void keep_nearest(const Order& order, std::size_t count) {
    std::ranges::stable_sort(pairs, {},
                             [&](const FoundPair& pair) { return order.distance(pair.measure.value); });
    pairs.resize(std::min(count, pairs.size()));
  }
  [[nodiscard]] std::vector<Measure> measures() const {
    std::vector<Measure> all(pairs.size());
    std::ranges::transform(pairs, all.begin(), &FoundPair::measure);
    return all;
  }
  [[nodiscard]] std::vector<int> places() const {
    std::vector<int> all(pairs.size());
    std::ranges::transform(pairs, all.begin(), &FoundPair::vector);
    return all;
  }

  /// Each has passed the acceptance test. Unless the search is complete, they are fewer than were wanted.
  std::vector<FoundPair> pairs;
  VectorSet<T> vectors;  ///< B-orthonormal
  End end = End::complete;
  std::string failure;  ///< the cause and the remedy
};

}  // namespace ildlm::eigen
