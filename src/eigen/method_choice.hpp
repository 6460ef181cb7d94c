// One search around one target: it chooses a method from what the matrix shows, and hands over to another
// where one fails.
#pragma once

#include "eigen/exact/shifted_inverse.hpp"
#include "eigen/solver.hpp"

namespace ildlm::eigen {

template <class T>
class MethodChoice {
 public:
  /// The team is all ranks or a group of them. `deflation` is B-orthonormal.
  MethodChoice(const Task<T>& task, Team<T> team, const Acceptance& acceptance, const VectorSet<T>& initial,
               const VectorSet<T>& deflation);

  /// By the given method, which may be any but the dense one.
  Outcome<T> find(const Request& request, Method method, Observer& observer, std::string reason = "");
  Outcome<T> find_densely(const Request& request, Observer& observer, bool was_asked_for);

  /// The eigenvalues below the shift, plus a constant if B is singular. It is a guess, where there is one.
  std::optional<std::int64_t> estimate_count_below(double shift);
  [[nodiscard]] const Pencil<T>& pencil() const { return team_.pencil; }
  [[nodiscard]] ShiftedInverse<T>& inverse() { return inverse_; }

 private:
  [[nodiscard]] Search<T> search_for(const Request& request, Observer& observer) const;
  [[nodiscard]] bool suits_subspace(const Search<T>& search) const;
  std::string reason_to_factor_at_once(const Search<T>& search);
  bool is_affordable(const Search<T>& search, double most_flops);
  Outcome<T> find_by_subspace(const Search<T>& search);
  Outcome<T> find_by_davidson(Search<T> search, const VectorSet<T>& initial, bool may_hand_over);
  Outcome<T> find_exactly(const Search<T>& search, const std::string& reason);
  template <class Run>
  Outcome<T> attempt(const Search<T>& search, Method method, const std::string& reason, Run run);

  const Task<T>& task_;
  Team<T> team_;
  const Acceptance& acceptance_;
  const VectorSet<T>& initial_;
  const VectorSet<T>& deflation_;
  double size_;
  ShiftedInverse<T> inverse_;
  std::optional<double> flops_;  ///< of an exact factorization
  double refused_flops_ = 0;     ///< while those are unknown, they exceed this
  int subspace_failures_ = 0;    ///< in a row
};

}  // namespace ildlm::eigen
