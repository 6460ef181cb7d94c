// The whole eigensolver: it splits a large request into windows, has a method chosen for each, and proves the
// result if asked to. docs/architecture.md follows a request through it.
#pragma once

#include "eigen/davidson/sizes.hpp"
#include "eigen/exact/verification.hpp"

namespace ildlm::eigen {

enum class Method { automatic, davidson, exact, dense, subspace };

template <class T>
struct Task {
  using Receiver = std::function<void(const FoundPair&, const T*)>;

  const Pencil<T>& pencil;
  Preconditioner<T>& preconditioner;
  ExactSolver<T>& exact_solver;
  Observer& observer;
  Order order;
  int wanted;
  Accuracy accuracy;
  const VectorSet<T>& initial;
  const VectorSet<T>& deflation;  ///< eigenvectors that are not sought
  Method method = Method::automatic;
  DavidsonSettings davidson{};
  bool verifies = false;
  /// If given, every pair in it is sought, and `order` and `wanted` do not count. An end may be infinite. An
  /// eigenvalue that equals an end to rounding lies inside. The pairs ascend, and there may be none.
  std::optional<Interval> interval{};
  /// If given, it gets each pair's vector once, as soon as the pair is known to be wanted, and no vector is
  /// kept. The order is arbitrary. Local entry i is at [i · width].
  Receiver receiver{};
  Groups<T>* groups = nullptr;

  /// The number that the eigenvalues are compared with.
  [[nodiscard]] double reference_value() const { return interval ? 0 : order.target; }
};

/// The pairs of a request cannot fit the memory. It is thrown on all ranks.
struct TooManyPairs : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class T>
struct Outcome {
  Found<T> found;
  Method method = Method::automatic;           ///< that gave the pairs
  std::string reason{};                        ///< why, unless it is the Davidson iteration or was asked for
  int inner_steps = 1;                         ///< that the Davidson iteration came to need
  std::optional<Verification> verification{};  ///< that of an interval has half its width as the radius
  int windows = 1;                             ///< into which the request was split
};

/// Throws std::invalid_argument for a problem that no method could solve, TooManyPairs and std::bad_alloc.
template <class T>
Outcome<T> solve(const Task<T>& task);

}  // namespace ildlm::eigen
