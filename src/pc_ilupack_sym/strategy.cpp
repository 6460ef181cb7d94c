#include "pc_ilupack_sym/strategy.hpp"

#include <cfloat>

#include "pc_ilupack_sym/core/ordering.hpp"
#include "pc_ilupack_sym/distributed/distributed_factors.hpp"
#include "pc_ilupack_sym/probes.hpp"
#include "plugin/error.hpp"
#include "plugin/events.hpp"
#include "plugin/memory.hpp"
#include "plugin/owned.hpp"

namespace ildlm::pc {
namespace {

constexpr double megabyte = 1 << 20;
constexpr double loosening = 4;
constexpr double loosest_tolerance = 0.1;
constexpr double tightening = 8;
/// Single precision cannot honour a smaller drop tolerance.
constexpr double tightest_in_single = 4e-6;
constexpr double tightest_tolerance = 1e-13;

void log_phase(core::Phase phase, bool begins) {
  static_assert(static_cast<int>(Event::dense) == static_cast<int>(core::Phase::dense));
  (begins ? begin_event : end_event)(static_cast<Event>(phase));
}

/// The samples of an ensemble share their pattern, but not a PC. The memory costs 4 bytes a row, and a huge
/// matrix is seldom one of many.
core::RememberedOrder* order_memory_for(PetscInt rows) {
  constexpr PetscInt most_rows = 1 << 21;
  thread_local core::RememberedOrder memory;
  return rows <= most_rows ? &memory : nullptr;
}

bool may_adapt(const Settings& settings) {
  return !settings.drop_tolerance && !settings.follows_paper();
}

/// How many times tighter than a linear solve an eigensolver needs the factor. On a large lattice the levels
/// close in faster than the default tolerance falls, and the search crawls once K mixes up more of them than
/// a block holds.
double eigensolver_tightening(PetscInt rows, int blocks) {
  constexpr double large = 2.5e6;
  return std::min(std::max<double>(blocks, std::cbrt(static_cast<double>(rows) / large)), tightening);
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
                      (result.wants_double || result.options.drop_tolerance < tightest_in_single));
  const double share = share_of_node(comm_of(matrix));
  result.options.memory_budget = budget_of(settings, comm_of(matrix), share);
  ++result.attempts;
  try {
    int ranks = 0;
    check_mpi(MPI_Comm_size(comm_of(matrix), &ranks));
    const auto budget_among = [&](MPI_Comm comm) { return budget_of(settings, comm, share); };
    result.factors =
        ranks > 1 ? factor_over_ranks(matrix, result, budget_among) : factor_on_one_rank(matrix, result);
    for (const core::LevelReport& level : result.factors->summary().levels) {
      check(PetscLogFlops(2.0 * core::panel_width * static_cast<double>(level.updates) / ranks));
    }
  } catch (const core::BudgetExceeded&) {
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

/// Like follow_recipe(). A matrix with a large null space gives pivots that are mere noise, and they magnify
/// whatever was dropped or rounded. A shift as large as those errors puts a floor under the pivots.
bool try_factor(Factorization& result, Mat matrix, const Settings& settings) {
  // The root of ε balances the shift's own error against the rounding errors that K⁻¹ magnifies.
  constexpr double least_in_double = 1.5e-8;
  result.regularization = 0;
  if (!follow_recipe(result, matrix, settings)) return false;
  if (!needs_regularization(result, matrix)) return true;
  result.regularization =
      std::max(result.options.drop_tolerance, result.in_double ? least_in_double : tightest_in_single);
  return follow_recipe(result, matrix, settings);
}

/// Loosens the tolerance until the factorization fits.
void factor_within_budget(Factorization& result, Mat matrix, const Settings& settings) {
  while (!try_factor(result, matrix, settings)) {
    if (!may_adapt(settings) || result.options.drop_tolerance * loosening > loosest_tolerance) {
      throw Error(
          PETSC_ERR_MEM, "ILDLM needs more than its memory budget of ",
          static_cast<double>(result.options.memory_budget) / megabyte, " MB a rank at drop tolerance ",
          result.options.drop_tolerance,
          ". Provide more memory or nodes, or raise -pc_ildlm_memory_budget or -pc_ildlm_drop_tolerance");
    }
    result.options.drop_tolerance *= loosening;
  }
}

/// Factors again with a tolerance `ratio` times smaller. The shift cancels what will be left of the offset.
bool refactor(Factorization& result, Mat matrix, const Settings& settings, double ratio, double offset) {
  double& tolerance = result.options.drop_tolerance;
  const double fitting = tolerance;
  const bool was_double = result.in_double;
  const double cancelling = result.shift + offset;
  // The offset falls a little more slowly than the tolerance, since smaller entries are more numerous.
  constexpr double order_of_offset = 0.85;
  tolerance /= ratio;
  result.shift = cancelling / std::pow(ratio, order_of_offset);
  if (try_factor(result, matrix, settings)) return true;
  tolerance = fitting;
  result.wants_double = was_double;
  result.shift = cancelling;
  factor_within_budget(result, matrix, settings);
  return offset != 0;
}

}  // namespace

Factorization factor(Mat matrix, const Settings& settings, int eigenpair_blocks) {
  PetscInt rows = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  Factorization result;
  result.options = core_options(settings, rows);
  result.serves_eigensolver = eigenpair_blocks > 0;
  result.options.on_phase = log_phase;
  result.options.order_memory = order_memory_for(rows);
  if (double& tolerance = result.options.drop_tolerance; result.serves_eigensolver && may_adapt(settings)) {
    tolerance = std::max(tolerance / eigensolver_tightening(rows, eigenpair_blocks),
                         std::min(tolerance, tightest_in_single));
  }
  factor_within_budget(result, matrix, settings);
  return result;
}

bool may_tighten(const Factorization& factorization, const Settings& settings) {
  const bool single_only = settings.precision == PC_ILDLM_PRECISION_SINGLE;
  return may_adapt(settings) && !factorization.at_limit &&
         factorization.options.drop_tolerance >= (single_only ? tightest_in_single : tightest_tolerance);
}

bool tighten(Factorization& factorization, Mat matrix, const Settings& settings) {
  // What was noise in single precision may be a true pivot in double.
  if (factorization.regularization != 0) factorization.wants_double = true;
  return refactor(factorization, matrix, settings, tightening, 0);
}

bool recentre(Factorization& factorization, Mat matrix, const Settings& settings, double offset) {
  // A shift undoes only the mean of the error. What scatters about it needs a tighter tolerance.
  constexpr double ratio = 3;
  return refactor(factorization, matrix, settings, ratio, offset);
}

}  // namespace ildlm::pc
