// What goes into a factorization, and what it reports back.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/scalar.hpp"

namespace ildlm::core {

enum class Matching { automatic, exact, greedy, none };
enum class Ordering { amd, metis, natural };
/// How the growth of L⁻¹ is watched; see inverse_estimate.hpp.
enum class Estimator { two_norm, infinity_norm, none };
/// How a finished level is made sparser; see thinning.hpp.
enum class Thinning { threshold, aggressive, none };
/// What stands for the block that couples a level to the next: A₂₁, L₂₁, or whichever applies faster.
enum class Coupling { automatic, matrix, factor };
enum class Phase { matching, ordering, crout, schur, dense };

/// How many columns are formed together.
inline constexpr int panel_width = 16;

struct RememberedOrder;

/// Every value is definite here; the defaults that depend on the matrix are chosen by the caller.
struct Options {
  Matching matching = Matching::automatic;
  Ordering ordering = Ordering::amd;
  Estimator estimator = Estimator::two_norm;
  Thinning thinning = Thinning::threshold;
  Coupling coupling = Coupling::automatic;
  /// κ: a pivot is postponed if it would push the estimate of ‖L⁻¹‖ past this.
  double inverse_bound = 1.5;
  /// δ: entries of the scaled matrix below this are dropped; 0 gives an exact factorization.
  double drop_tolerance = 1e-3;
  /// A level of at most this many rows is factored densely.
  Row dense_size = 200;
  /// Factor by fronts alone, without trying an incomplete level.
  bool complete = false;
  /// Use fronts only where no incomplete level is possible, to save memory.
  bool avoids_fronts = false;
  /// The matrix is what other factorizations have left, as in the later stages on several ranks.
  bool is_schur_complement = false;
  /// How many matrices like this one are factored side by side, as the parts of one.
  int side_by_side = 1;
  /// Bytes that the factors and the set-up's large arrays may hold at one time.
  std::int64_t memory_budget = std::numeric_limits<std::int64_t>::max();
  /// Stop as if the budget were exceeded, if the early rows show that weights would save more than they cost.
  bool yields_to_survey = false;
  /// The same, if the graph shows it; see dominance.hpp.
  bool yields_in_many_dimensions = false;
  /// Where the first level may find its order, and leave it for a later matrix of the same pattern.
  RememberedOrder* order_memory = nullptr;
  /// Told when a phase begins (true) and ends (false). It must not throw.
  std::function<void(Phase, bool)> on_phase;
  /// Told of each decision, in a sentence.
  std::function<void(const std::string&)> on_decision;

  template <class... Parts>
  void tell(const Parts&... parts) const {
    if (!on_decision) return;
    std::ostringstream sentence;
    sentence.precision(3);
    (sentence << ... << parts);
    on_decision(sentence.str());
  }
};

/// What one level drops, as sizes in the scaled matrix.
struct Tolerances {
  double factor = 0;      ///< entries of L
  double schur = 0;       ///< entries of the Schur complement
  double negligible = 0;  ///< single products l_ij d_j l_kj
};

struct LevelReport {
  Row rows = 0;
  Row eliminated = 0;
  Row pairs = 0;        ///< 2x2 pivots
  Row perturbed = 0;    ///< zero pivots that were replaced
  Offset negative = 0;  ///< pivots, of which a 2x2 block has two; 0 for a complex symmetric matrix
  Offset entries = 0;   ///< of one triangle of the level's matrix
  Offset stored = 0;    ///< entries that the level keeps
  Offset updates = 0;   ///< panel-wide multiply-adds
  double inverse_bound = 0;
  Matching matching = Matching::none;
  bool frontal = false;  ///< factored completely, by fronts
  bool dense = false;    ///< by a single front
  double frontal_flops = 0;
};

/// The matrix cannot be factored as it is; the message names the cause and the remedy.
struct InvalidMatrix : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

struct BudgetExceeded : std::runtime_error {
  BudgetExceeded() : std::runtime_error("the factorization needs more memory than its budget") {}
};

/// What is left of the memory budget for one step.
struct Allowance {
  std::int64_t bytes = std::numeric_limits<std::int64_t>::max();

  /// What remains after `used` bytes; throws if that is nothing.
  [[nodiscard]] Allowance less(std::int64_t used) const {
    require(used);
    return {bytes - used};
  }
  void require(std::int64_t needed) const {
    if (needed > bytes) throw BudgetExceeded();
  }
};

}  // namespace ildlm::core
