#include "pc_ilupack_sym/strategy.hpp"

#include <cfloat>

#include "pc_ilupack_sym/core/ordering.hpp"
#include "pc_ilupack_sym/core/policy.hpp"
#include "pc_ilupack_sym/distributed/communication.hpp"
#include "pc_ilupack_sym/distributed/distributed_factors.hpp"
#include "pc_ilupack_sym/probes.hpp"
#include "support/error.hpp"
#include "support/events.hpp"
#include "support/memory.hpp"
#include "support/owned.hpp"

namespace ildlm::pc {
namespace {

namespace policy = core::policy;

constexpr double megabyte = 1 << 20;

void log_phase(core::Phase phase, bool begins) {
  static_assert(static_cast<int>(Event::dense) == static_cast<int>(core::Phase::dense));
  (begins ? begin_event : end_event)(static_cast<Event>(phase));
}

void log_decision(PetscObject owner, const std::string& sentence) {
  check(PetscInfo(owner, "%s\n", sentence.c_str()));
}

core::RememberedOrder* order_memory_for(PetscInt rows) {
  thread_local core::RememberedOrder memory;
  return rows <= policy::most_remembered_rows ? &memory : nullptr;
}

bool may_adapt(const Settings& settings) {
  return !settings.drop_tolerance && !settings.follows_paper();
}

/// For the ranks of `comm`, which may use `share` of their node.
std::int64_t budget_of(const Settings& settings, MPI_Comm comm, double share) {
  const double bytes = settings.memory_budget ? *settings.memory_budget * megabyte
                                              : factorization_share * available_memory(comm, share);
  return static_cast<std::int64_t>(std::min(bytes, 1e18));
}

/// Factors by the recipe in `result`; false if that exceeds the budget.
bool follow_recipe(Factorization& result, Mat matrix, const Settings& settings) {
  const PCILDLMPrecision chosen = settings.completed().precision.value_or(PC_ILDLM_PRECISION_AUTO);
  result.factors.reset();
  result.in_double = chosen == PC_ILDLM_PRECISION_DOUBLE ||
                     (chosen == PC_ILDLM_PRECISION_AUTO &&
                      (result.wants_double || policy::needs_double(result.options.drop_tolerance)));
  const double share = share_of_node(comm_of(matrix));
  result.options.memory_budget = budget_of(settings, comm_of(matrix), share);
  ++result.attempts;
  result.options.tell("Factorization ", result.attempts, ": drop tolerance ", result.options.drop_tolerance,
                      ", ", result.in_double ? "double" : "single", " precision, memory budget ",
                      result.options.memory_budget >> 20, " MB");
  try {
    const int ranks = distributed::size_of(comm_of(matrix));
    const auto budget_among = [&](MPI_Comm comm) { return budget_of(settings, comm, share); };
    result.factors =
        ranks > 1 ? factor_over_ranks(matrix, result, budget_among) : factor_on_one_rank(matrix, result);
    for (const core::LevelReport& level : result.factors->summary().levels) {
      check(PetscLogFlops(2.0 * core::panel_width * static_cast<double>(level.updates) / ranks));
    }
  } catch (const core::BudgetExceeded&) {
    result.options.tell("The factorization exceeds the memory budget");
    result.at_limit = true;
  }
  return result.factors != nullptr;
}

/// An eigensolver profits from tiny pivots, and is spared the test unless some were not even that.
bool needs_regularization(Factorization& result, Mat matrix) {
  const auto& levels = result.factors->summary().levels;
  const bool has_zero_pivots =
      std::ranges::any_of(levels, [](const auto& level) { return level.perturbed > 0; });
  return (has_zero_pivots || !result.serves_eigensolver) &&
         is_spoilt_by_zero_pivots(*result.factors, matrix, result.in_double ? DBL_EPSILON : FLT_EPSILON);
}

/// Like follow_recipe(), but factors again if the shift proves needless or the matrix singular.
bool try_factor(Factorization& result, Mat matrix, const Settings& settings) {
  result.regularization = 0;
  if (!follow_recipe(result, matrix, settings)) return false;
  result.options.complete = result.factors->summary().is_complete();
  if (result.options.complete && result.shift != 0) {
    result.options.tell("Nothing was dropped this time, so the shift against the dropped entries must go");
    result.shift = 0;
    if (!follow_recipe(result, matrix, settings)) return false;
  }
  if (!needs_regularization(result, matrix)) return true;
  result.regularization =
      policy::regularization(result.options.complete ? 0 : result.options.drop_tolerance, result.in_double);
  result.options.tell("Zero pivots spoil a trial solve; raising the scaled diagonal by ",
                      result.regularization);
  return follow_recipe(result, matrix, settings);
}

/// Loosens the tolerance until the factorization fits.
void factor_within_budget(Factorization& result, Mat matrix, const Settings& settings) {
  // Fronts alone fitted before, but may not now.
  if (result.options.complete && try_factor(result, matrix, settings)) return;
  while (true) {
    result.options.complete = false;
    if (try_factor(result, matrix, settings)) return;
    // Fronts that fit on each rank may still leave more to the top of the tree than it can hold.
    const bool avoided_fronts = std::exchange(result.options.avoids_fronts, true);
    const double looser = policy::drop_tolerance_to_save_memory(result.options.drop_tolerance);
    if (!may_adapt(settings) || looser > policy::loosest_tolerance) {
      if (!avoided_fronts && distributed::size_of(comm_of(matrix)) > 1) continue;
      throw Error(
          PETSC_ERR_MEM, "ILDLM needs more than its memory budget of ",
          static_cast<double>(result.options.memory_budget) / megabyte, " MB a rank at drop tolerance ",
          result.options.drop_tolerance,
          ". Provide more memory or nodes, or raise -pc_ildlm_memory_budget or -pc_ildlm_drop_tolerance");
    }
    result.options.drop_tolerance = looser;
  }
}

/// Factors again with a tolerance `ratio` times smaller, or as before if that exceeds the budget. The shift
/// cancels what will be left of the offset.
bool refactor(Factorization& result, Mat matrix, const Settings& settings, double ratio, double offset) {
  const auto aim_at = [&result](policy::Accuracy accuracy) {
    result.options.drop_tolerance = accuracy.drop_tolerance;
    result.shift = accuracy.shift;
  };
  const policy::Accuracy fitting{result.options.drop_tolerance, result.shift + offset};
  const bool was_double = result.in_double;
  aim_at(policy::tightened(fitting, ratio));
  if (try_factor(result, matrix, settings)) return true;
  aim_at(fitting);
  result.wants_double = was_double;
  factor_within_budget(result, matrix, settings);
  return offset != 0;
}

}  // namespace

Factorization factor(PetscObject owner, Mat matrix, const Settings& settings, int eigenpair_blocks) {
  PetscInt rows = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  Factorization result;
  core::Options& options = result.options = core_options(settings, rows);
  result.serves_eigensolver = eigenpair_blocks > 0;
  options.on_phase = log_phase;
  options.on_decision = [owner](const std::string& sentence) { log_decision(owner, sentence); };
  options.order_memory = order_memory_for(rows);
  if (result.serves_eigensolver && may_adapt(settings)) {
    options.drop_tolerance = policy::drop_tolerance_for_eigenpairs(
        options.drop_tolerance, static_cast<double>(rows), eigenpair_blocks);
  }
  factor_within_budget(result, matrix, settings);
  return result;
}

bool may_tighten(const Factorization& factorization, const Settings& settings) {
  if (!may_adapt(settings) || factorization.at_limit) return false;
  const bool may_use_double = settings.precision != PC_ILDLM_PRECISION_SINGLE;
  if (factorization.options.complete) return may_use_double && !factorization.in_double;
  return policy::can_tighten(factorization.options.drop_tolerance, may_use_double);
}

bool tighten(Factorization& factorization, Mat matrix, const Settings& settings) {
  const bool complete = factorization.options.complete;
  factorization.options.tell(
      "A solver has stalled; ",
      complete ? "nothing was dropped, so only double precision can help" : "tightening the drop tolerance");
  // What was noise in single precision may be a true pivot in double.
  if (complete || factorization.regularization != 0) factorization.wants_double = true;
  return refactor(factorization, matrix, settings, complete ? 1 : policy::tightening, 0);
}

bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset) {
  const bool complete = factorization.options.complete;
  factorization.options.tell("The factor acts like the matrix shifted by ", -offset,
                             complete ? ", but nothing was dropped, so it stays" : "; recentring it");
  return !complete && refactor(factorization, matrix, settings, policy::recentring_tightening, offset);
}

}  // namespace ildlm::pc
