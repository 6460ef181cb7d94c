#include "pc_ilupack_sym/strategy/strategy.hpp"

#include <cfloat>

#include "base/text.hpp"
#include "pc_ilupack_sym/core/ordering.hpp"
#include "pc_ilupack_sym/core/policy.hpp"
#include "pc_ilupack_sym/strategy/probes.hpp"
#include "pc_ilupack_sym/strategy/survey.hpp"

namespace ildlm::strategy {
namespace {

namespace policy = core::policy;

core::RememberedOrder* order_memory_for(std::int64_t rows) {
  thread_local core::RememberedOrder memory;
  return rows <= policy::most_remembered_rows ? &memory : nullptr;
}

/// Factors by the recipe in `result`; false if that exceeds the budget.
template <class Scalar>
bool follow_recipe(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices) {
  result.factors.reset();
  result.in_double =
      choices.in_double.value_or(result.wants_double || policy::needs_double(result.options.drop_tolerance));
  result.options.memory_budget = choices.budget([&] { return matrix.available_memory(); });
  ++result.attempts;
  result.options.tell("Factorization ", result.attempts, ": drop tolerance ", result.options.drop_tolerance,
                      ", ", result.in_double ? "double" : "single", " precision, memory budget ",
                      result.options.memory_budget >> 20, " MB");
  try {
    result.factors = matrix.factor(result, choices);
  } catch (const core::BudgetExceeded&) {
    if (result.options.yields_to_survey || result.options.yields_in_many_dimensions) return false;
    result.options.tell("The factorization exceeds the memory budget");
    result.at_limit = true;
  }
  return result.factors != nullptr;
}

/// An eigensolver profits from tiny pivots, and is spared the test unless some were not even that.
template <class Scalar>
bool needs_regularization(Factorization<Scalar>& result, Subject<Scalar>& matrix) {
  const auto& levels = result.factors->summary().levels;
  const bool has_zero_pivots =
      std::ranges::any_of(levels, [](const auto& level) { return level.perturbed > 0; });
  return (has_zero_pivots || !result.serves_eigensolver) &&
         is_spoilt_by_zero_pivots(*result.factors, matrix, result.in_double ? DBL_EPSILON : FLT_EPSILON);
}

/// Like follow_recipe(), but factors again if the shift proves needless or the matrix singular.
template <class Scalar>
bool try_factor(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices) {
  result.regularization = 0;
  if (!follow_recipe(result, matrix, choices)) return false;
  result.options.complete = result.factors->summary().is_complete();
  if (result.options.complete && result.shift != 0) {
    result.options.tell("Nothing was dropped this time, so the shift against the dropped entries must go");
    result.shift = 0;
    if (!follow_recipe(result, matrix, choices)) return false;
  }
  if (!needs_regularization(result, matrix)) return true;
  result.regularization =
      policy::regularization(result.options.complete ? 0 : result.options.drop_tolerance, result.in_double);
  result.options.tell("Zero pivots spoil a trial solve; raising the scaled diagonal by ",
                      result.regularization);
  return follow_recipe(result, matrix, choices);
}

/// Loosens the tolerance until the factorization fits.
template <class Scalar>
void factor_within_budget(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices) {
  // Fronts alone fitted before, but may not now.
  if (result.options.complete && try_factor(result, matrix, choices)) return;
  while (true) {
    result.options.complete = false;
    if (try_factor(result, matrix, choices)) return;
    // Fronts that fit on each rank may still leave more to the last stages than they can hold.
    const bool avoided_fronts = std::exchange(result.options.avoids_fronts, true);
    const double looser = policy::drop_tolerance_to_save_memory(result.options.drop_tolerance);
    if (!choices.may_adapt() || looser > policy::loosest_tolerance) {
      if (!avoided_fronts && matrix.ranks() > 1) continue;
      matrix.throw_for_memory(concat("ILDLM needs more than its memory budget of ",
                                     static_cast<double>(result.options.memory_budget) / Choices::megabyte,
                                     " MB a rank at drop tolerance ", result.options.drop_tolerance));
    }
    result.options.drop_tolerance = looser;
  }
}

/// Factors as usual unless the graph, the early rows or the memory budget call for a survey.
template <class Scalar>
bool try_without_survey(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices) {
  result.options.yields_to_survey = matrix.size() >= policy::least_rows_to_survey;
  result.options.yields_in_many_dimensions = true;
  const bool was_cheap = try_factor(result, matrix, choices);
  result.options.yields_to_survey = result.options.yields_in_many_dimensions = false;
  return was_cheap;
}

/// Factors roughly to find the weights of the rows, and then with them at the given tolerance.
template <class Scalar>
void factor_after_survey(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices,
                         double tolerance) {
  result.options.tell("A rough factorization will show where the wanted eigenvectors live");
  result.options.complete = false;
  result.options.drop_tolerance = std::min(policy::rough_tolerance * tolerance, policy::loosest_tolerance);
  const bool has_rough = try_factor(result, matrix, choices);
  result.options.drop_tolerance = tolerance;
  if (has_rough && result.options.complete && !policy::needs_double(tolerance)) return;
  if (has_rough && !result.options.complete) result.weights = survey(*result.factors, matrix);
  factor_within_budget(result, matrix, choices);
}

/// Factors again with a tolerance `ratio` times smaller, or as before if that exceeds the budget. The shift
/// cancels what will be left of the offset.
template <class Scalar>
bool refactor(Factorization<Scalar>& result, Subject<Scalar>& matrix, const Choices& choices, double ratio,
              double offset) {
  const auto aim_at = [&result](policy::Accuracy accuracy) {
    result.options.drop_tolerance = accuracy.drop_tolerance;
    result.shift = accuracy.shift;
  };
  const policy::Accuracy fitting{result.options.drop_tolerance, result.shift + offset};
  const bool was_double = result.in_double;
  aim_at(policy::tightened(fitting, ratio));
  if (try_factor(result, matrix, choices)) return true;
  aim_at(fitting);
  result.wants_double = was_double;
  factor_within_budget(result, matrix, choices);
  return offset != 0;
}

}  // namespace

template <class Scalar>
Factorization<Scalar> factor(Subject<Scalar>& matrix, const Choices& choices, int eigenpair_blocks) {
  const std::int64_t rows = matrix.size();
  Factorization<Scalar> result;
  core::Options& options = result.options = choices.options;
  options.inverse_bound = choices.inverse_bound.value_or(policy::default_inverse_bound(options.estimator));
  options.drop_tolerance = choices.drop_tolerance.value_or(
      policy::default_drop_tolerance(options.estimator, static_cast<double>(rows)));
  const double plain_tolerance = options.drop_tolerance;
  result.serves_eigensolver = eigenpair_blocks > 0;
  if (result.serves_eigensolver && choices.may_adapt()) {
    options.drop_tolerance = policy::drop_tolerance_for_eigenpairs(
        options.drop_tolerance, static_cast<double>(rows), eigenpair_blocks);
  }
  const bool may_survey = result.serves_eigensolver && options.estimator == core::Estimator::two_norm &&
                          choices.surveys.value_or(choices.may_adapt() && eigenpair_blocks == 1 &&
                                                   rows >= policy::least_rows_to_survey_in_many_dimensions);
  options.order_memory = order_memory_for(rows);
  if (!may_survey) {
    factor_within_budget(result, matrix, choices);
    return result;
  }
  core::RememberedOrder order;
  if (options.order_memory == nullptr) options.order_memory = &order;
  if (choices.surveys || !try_without_survey(result, matrix, choices))
    factor_after_survey(result, matrix, choices,
                        eigenpair_blocks == 1 ? plain_tolerance : options.drop_tolerance);
  options.order_memory = order_memory_for(rows);
  return result;
}

template <class Scalar>
bool may_tighten(const Factorization<Scalar>& factorization, const Choices& choices) {
  if (!choices.may_adapt() || factorization.at_limit) return false;
  const bool may_use_double = choices.in_double.value_or(true);
  if (factorization.options.complete) return may_use_double && !factorization.in_double;
  return policy::can_tighten(factorization.options.drop_tolerance, may_use_double);
}

template <class Scalar>
bool tighten(Factorization<Scalar>& factorization, Subject<Scalar>& matrix, const Choices& choices) {
  const bool complete = factorization.options.complete;
  factorization.options.tell(
      "A solver has stalled; ",
      complete ? "nothing was dropped, so only double precision can help" : "tightening the drop tolerance");
  // What was noise in single precision may be a true pivot in double.
  if (complete || factorization.regularization != 0) factorization.wants_double = true;
  return refactor(factorization, matrix, choices, complete ? 1 : policy::tightening, 0);
}

template <class Scalar>
bool recentre(Factorization<Scalar>& factorization, Subject<Scalar>& matrix, const Choices& choices,
              double offset) {
  const bool complete = factorization.options.complete;
  factorization.options.tell("The factor acts like the matrix shifted by ", -offset,
                             complete ? ", but nothing was dropped, so it stays" : "; recentring it");
  return !complete && refactor(factorization, matrix, choices, policy::recentring_tightening, offset);
}

#define ILDLM_INSTANTIATE(T)                                             \
  template Factorization<T> factor(Subject<T>&, const Choices&, int);    \
  template bool may_tighten(const Factorization<T>&, const Choices&);    \
  template bool tighten(Factorization<T>&, Subject<T>&, const Choices&); \
  template bool recentre(Factorization<T>&, Subject<T>&, const Choices&, double);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::strategy
