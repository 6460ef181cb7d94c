#include "eigen/method_choice.hpp"

#include "base/text.hpp"
#include "eigen/davidson/davidson.hpp"
#include "eigen/davidson/spectrum_end.hpp"
#include "eigen/dense_search.hpp"
#include "eigen/exact/inverse_search.hpp"
#include "eigen/policy.hpp"
#include "eigen/subspace/subspace_search.hpp"

namespace ildlm::eigen {
namespace {

const char* name_of(Method method) {
  return method == Method::dense      ? "dense"
         : method == Method::exact    ? "exact"
         : method == Method::subspace ? "subspace"
                                      : "Davidson";
}

}  // namespace

template <class T>
MethodChoice<T>::MethodChoice(const Task<T>& task, Team<T> team, const Acceptance& acceptance,
                              const VectorSet<T>& initial, const VectorSet<T>& deflation)
    : task_(task),
      team_(team),
      acceptance_(acceptance),
      initial_(initial),
      deflation_(deflation),
      size_(static_cast<double>(team.pencil.shape().size)),
      inverse_(team.pencil, acceptance, team.exact_solver) {}

template <class T>
Search<T> MethodChoice<T>::search_for(const Request& request, Observer& observer) const {
  const auto wanted = std::min<std::int64_t>(request.wanted, team_.pencil.shape().size - deflation_.count());
  return {team_.pencil, acceptance_,   observer, request.order, static_cast<int>(wanted),
          deflation_,   request.radius};
}

template <class T>
Outcome<T> MethodChoice<T>::find_densely(const Request& request, Observer& observer, bool was_asked_for) {
  if (deflation_.count() > 0) throw std::invalid_argument("The dense method takes no deflation space");
  const Search<T> search = search_for(request, observer);
  return attempt(search, Method::dense,
                 was_asked_for ? "" : "it is faster for so small a matrix or so many pairs",
                 [&] { return search_densely(search); });
}

template <class T>
Outcome<T> MethodChoice<T>::find(const Request& request, Method method, Observer& observer,
                                 std::string reason) {
  using End = typename Found<T>::End;
  Search<T> search = search_for(request, observer);
  std::optional<SpectrumEnd<T>> end;
  if (search.order.kind != Order::Kind::nearest) search.order.target = 0;
  // Massless rows may be constraints, and Ritz values then say nothing about the ends of the spectrum.
  if (search.order.kind != Order::Kind::nearest && !acceptance_.weights().has_massless_rows) {
    try {
      end = locate_end(search, team_.preconditioner, initial_);
      search.order.target = end->target;
    } catch (const Breakdown& breakdown) {
      observer.note(concat(breakdown.what(), ", so the search for the end of the spectrum starts at 0."));
    }
  }
  const VectorSet<T>& initial = end ? end->vectors : initial_;
  if (method == Method::exact) {
    if (!is_affordable(search, INFINITY))
      throw std::invalid_argument(
          "The exact method needs the entries of the matrices, and the memory to factor them");
    return find_exactly(search, "");
  }
  if (method == Method::subspace && search.order.kind == Order::Kind::nearest) {
    if (acceptance_.weights().has_massless_rows || deflation_.count() > 0)
      throw std::invalid_argument("The subspace method takes neither a singular B nor a deflation space");
    return find_by_subspace(search);
  }
  if (method != Method::automatic) return find_by_davidson(search, initial, false);

  if (!reason.empty() && !is_affordable(search, INFINITY)) reason.clear();
  if (reason.empty() && suits_subspace(search)) {
    Outcome<T> outcome = find_by_subspace(search);
    subspace_failures_ = outcome.found.end == End::failed ? subspace_failures_ + 1 : 0;
    if (outcome.found.end != End::failed) return outcome;
    if (is_affordable(search, policy::flops_of_steps(size_, policy::trial_steps(search.wanted))))
      reason = outcome.found.failure;
  }
  if (reason.empty()) reason = reason_to_factor_at_once(search);
  std::optional<Outcome<T>> first;
  if (!reason.empty()) {
    first = find_exactly(search, reason);
    if (first->found.end != End::failed) return std::move(*first);
  }
  Outcome<T> outcome = find_by_davidson(search, initial, !first);
  if (outcome.found.end != End::failed) return outcome;
  if (!first && is_affordable(search, INFINITY))
    first = find_exactly(search, "the Davidson iteration was slow");
  return first && first->found.pairs.size() >= outcome.found.pairs.size() ? std::move(*first)
                                                                          : std::move(outcome);
}

/// Larger windows than usual are those that were widened for a cluster.
template <class T>
bool MethodChoice<T>::suits_subspace(const Search<T>& search) const {
  return search.order.kind == Order::Kind::nearest && policy::suits_subspace(size_, search.wanted) &&
         !acceptance_.weights().has_massless_rows && deflation_.count() == 0 &&
         team_.preconditioner.is_ildlm() && subspace_failures_ < policy::most_subspace_failures;
}

/// Empty if the Davidson iteration is to come first.
template <class T>
std::string MethodChoice<T>::reason_to_factor_at_once(const Search<T>& search) {
  if (team_.pencil.shape().is_generalized && is_affordable(search, policy::cheap_flops(size_)))
    return "this pencil is cheap to factor exactly";
  if (search.wanted > width && is_affordable(search, policy::flops_of_many_pairs(size_, search.wanted)))
    return std::isinf(search.radius) ? "it is faster for so many pairs" : "it is cheap for a whole window";
  return "";
}

/// Whether an exact factorization fits the memory and takes at most so many flops. Even the prediction is
/// dear for a large matrix, so the answer is kept.
template <class T>
bool MethodChoice<T>::is_affordable(const Search<T>& search, double most_flops) {
  if (!flops_ && most_flops > refused_flops_) {
    refused_flops_ = std::max(most_flops, policy::least_forecast_growth * refused_flops_);
    flops_ = inverse_.predict_flops(search.order.target, refused_flops_);
    search.observer.note(flops_ ? concat("An exact factorization would take ", *flops_, " flops.")
                                : "An exact factorization is too dear, or impossible.");
  }
  return flops_ && *flops_ <= most_flops;
}

template <class T>
std::optional<std::int64_t> MethodChoice<T>::estimate_count_below(double shift) {
  if (std::isinf(shift)) return shift < 0 ? 0 : team_.pencil.shape().size;
  if (const auto count = team_.preconditioner.estimate_count_below(shift)) return count;
  Observer silent;
  if (!is_affordable(search_for({{Order::Kind::nearest, shift}}, silent), policy::cheap_flops(size_)))
    return std::nullopt;
  return inverse_.count_below(shift);
}

template <class T>
Outcome<T> MethodChoice<T>::find_by_subspace(const Search<T>& search) {
  return attempt(search, Method::subspace, "", [&] {
    if (team_.pencil.shape().is_generalized && is_affordable(search, policy::cheap_flops(size_)))
      inverse_.require_semidefinite_mass();
    return search_in_subspace(search, team_.preconditioner);
  });
}

/// The iteration knows no radius, so it is repeated for more pairs until one lies beyond.
template <class T>
Outcome<T> MethodChoice<T>::find_by_davidson(Search<T> search, const VectorSet<T>& initial,
                                             bool may_hand_over) {
  const int most = search.wanted;
  if (std::isfinite(search.radius)) search.wanted = std::min(most, policy::first_pairs_within_a_radius);
  int inner_steps = 1;
  int steps = 0;
  const auto gives_up = [&](bool stalled) {
    if (!may_hand_over || (++steps < policy::trial_steps(search.wanted) && !stalled)) return false;
    if (steps > policy::most_steps(search.wanted)) return true;
    // A tighter factorization would cost as much as the exact one where this one is nearly exact already.
    const double instead_of_tightening =
        stalled ? policy::worth_of_a_factor * team_.preconditioner.exact_flops() : 0;
    return is_affordable(search, std::max(policy::flops_of_steps(size_, steps), instead_of_tightening));
  };
  Outcome<T> outcome = attempt(search, Method::davidson, "", [&] {
    for (;; steps = 0) {
      Davidson<T> davidson(search, team_.preconditioner, task_.davidson, initial);
      Found<T> found = davidson.run(gives_up);
      inner_steps = davidson.inner_steps();
      if (!found.is_complete() || search.wanted == most) return found;
      const double reach = search.order.distance(found.pairs.back().measure.value);
      if (reach > search.radius) return found;
      search.wanted = policy::pairs_for_a_larger_radius(search.wanted, search.radius / reach, most);
    }
  });
  outcome.inner_steps = inner_steps;
  return outcome;
}

template <class T>
Outcome<T> MethodChoice<T>::find_exactly(const Search<T>& search, const std::string& reason) {
  team_.preconditioner.release();
  return attempt(search, Method::exact, reason, [&] {
    inverse_.require_semidefinite_mass();
    return search_by_inversion(search, inverse_);
  });
}

/// A breakdown is an error only where the caller chose the method.
template <class T>
template <class Run>
Outcome<T> MethodChoice<T>::attempt(const Search<T>& search, Method method, const std::string& reason,
                                    Run run) {
  search.observer.note(
      concat("The ", name_of(method), " method starts", reason.empty() ? "" : ", because ", reason, "."));
  Outcome<T> outcome{Found<T>(team_.pencil), method, reason};
  try {
    outcome.found = run();
  } catch (const Breakdown& breakdown) {
    if (task_.method != Method::automatic) throw;
    outcome.found.fail(breakdown.what());
  }
  if (outcome.found.end == Found<T>::End::failed)
    search.observer.note(concat("It failed: ", outcome.found.failure, "."));
  std::erase_if(outcome.found.pairs, [&](const FoundPair& pair) {
    return search.order.distance(pair.measure.value) > search.radius;
  });
  return outcome;
}

#define ILDLM_INSTANTIATE(T) template class MethodChoice<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
