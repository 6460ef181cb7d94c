// What the strategy needs from its host: the user's choices, and the matrix. All ranks call each function
// together.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "base/memory.hpp"
#include "pc_ilupack_sym/strategy/factors.hpp"

namespace ildlm::strategy {

/// What is left open follows the matrix and the free memory.
struct Choices {
  static constexpr double megabyte = 1 << 20;

  core::Options options{};  ///< the methods and the callbacks; the numbers below replace theirs
  std::optional<double> drop_tolerance{};
  std::optional<double> inverse_bound{};
  std::optional<double> memory_budget{};  ///< megabytes on each rank
  std::optional<bool> in_double{};
  bool keeps_tolerance = false;   ///< even where that is the default one
  std::optional<bool> surveys{};  ///< for an eigensolver; see survey.hpp

  [[nodiscard]] bool may_adapt() const { return !drop_tolerance && !keeps_tolerance; }
  /// In bytes, for a rank that may still allocate available().
  [[nodiscard]] std::int64_t budget(const std::function<double()>& available) const {
    const double bytes = memory_budget ? *memory_budget * megabyte : factorization_share * available();
    return static_cast<std::int64_t>(std::min(bytes, 1e18));
  }
};

/// The matrix P that is factored. Vectors are this rank's rows.
template <class Scalar>
class Subject {
 public:
  virtual ~Subject() = default;

  /// Over all ranks.
  [[nodiscard]] virtual std::int64_t size() const = 0;
  /// The bytes that this rank may still allocate.
  [[nodiscard]] virtual double available_memory() const = 0;
  /// Throws core::BudgetExceeded, on every rank, if the recipe's budget is too small.
  virtual std::unique_ptr<Factors<Scalar>> factor(const Recipe& recipe, const Choices& choices) = 0;
  /// Throws the host's own error, with its remedy after the cause.
  [[noreturn]] virtual void throw_for_memory(const std::string& cause) const = 0;
  /// y = P x
  virtual void multiply(std::span<const Scalar> x, std::span<Scalar> y) = 0;

  /// y = A x for the operator of the solver that the factors serve. False, and nothing done, if that is P.
  virtual bool multiply_operator(std::span<const Scalar> /*x*/, std::span<Scalar> /*y*/) { return false; }
  /// Removes the part that lies in the operator's null space, if that is known.
  virtual void remove_null_space(std::span<Scalar> /*x*/) {}

  [[nodiscard]] virtual int ranks() const { return 1; }
  [[nodiscard]] virtual int rank() const { return 0; }
  virtual void sum_over_ranks(std::span<double> /*numbers*/) const {}
  /// Runs a step that does not communicate. If it throws on any rank, all throw.
  virtual void on_all_ranks(const std::function<void()>& step) const { step(); }
};

}  // namespace ildlm::strategy
