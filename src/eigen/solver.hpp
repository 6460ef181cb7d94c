// The whole eigensolver: it chooses a method from what the matrix shows, hands over to another where one
// fails, and proves the result if asked to. docs/architecture.md follows a request through it.
#pragma once

#include "eigen/davidson/sizes.hpp"
#include "eigen/exact/verification.hpp"

namespace ildlm::eigen {

enum class Method { automatic, davidson, exact, dense };

template <class T>
struct Task {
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
};

template <class T>
struct Outcome {
  Found<T> found;
  Method method = Method::automatic;  ///< that gave the pairs
  std::string reason{};               ///< why, unless it is the Davidson iteration or was asked for
  int inner_steps = 1;                ///< that the Davidson iteration came to need
  std::optional<Verification> verification{};
};

/// Throws std::invalid_argument for a problem that no method could solve, and std::bad_alloc.
template <class T>
Outcome<T> solve(const Task<T>& task);

}  // namespace ildlm::eigen
