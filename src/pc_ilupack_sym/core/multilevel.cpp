#include "multilevel.hpp"

#include <numeric>

#include "base/simd.hpp"
#include "line_accumulator.hpp"
#include "policy.hpp"
#include "schur.hpp"
#include "thinning.hpp"
#include "weights.hpp"

namespace ildlm::core {
namespace {

/// The block of the held rows gets a term from every level, and is needed by none: its terms are set aside
/// and summed once.
template <class T>
class HeldBlock {
 public:
  explicit HeldBlock(Row held) : diagonal_(held, T{}) {}

  void take_from(SymmetricMatrix<T>& matrix) {
    const Row first = matrix.size() - held();
    SparseLines<T>& term = terms_.emplace_back();
    for (Row j = 0; j < held(); ++j) {
      diagonal_[j] += std::exchange(matrix.diagonal[first + j], T{});
      matrix.below.for_each(first + j, [&](Row i, T x) { term.add(i - first, x); });
      term.end_line();
    }
    std::fill_n(&matrix.below.start[first], held() + 1, matrix.below.start[first]);
    matrix.below.set_entries(matrix.below.start[first]);
  }

  /// Moves the sum into a matrix that take_from() has emptied.
  void give_to(SymmetricMatrix<T>& matrix) {
    if (held() == 0) return;
    const Row first = matrix.size() - held();
    SparseLines<T>& below = matrix.below;
    LineAccumulator<T> sum(below, matrix.size());
    below.start.resize(first + 1);
    for (Row j = 0; j < held(); ++j) {
      matrix.diagonal[first + j] = std::exchange(diagonal_[j], T{});
      for (const SparseLines<T>& term : terms_) term.for_each(j, [&](Row i, T x) { sum.add(first + i, x); });
      below.end_line();
    }
    terms_.clear();
  }

 private:
  [[nodiscard]] Row held() const { return static_cast<Row>(diagonal_.size()); }

  Buffer<T> diagonal_;
  std::vector<SparseLines<T>> terms_;
};

/// A candidate whose best partner is held must be free to wait for it. If the matching had to find it
/// another, it would scale up rounding noise until that passed for a pivot. So the matching sees |a_ih|² on
/// the diagonal.
template <class T>
Arrangement<T> arrange_beside_held(SymmetricMatrix<T>& matrix, Row candidates, const Options& options) {
  if (candidates == matrix.size()) return arrange(matrix, candidates, options);
  Buffer<T> diagonal(matrix.size());
  for (Row j = 0; j < matrix.size(); ++j) {
    Real<T> size = magnitude(matrix.diagonal[j]);
    matrix.below.for_each(j, [&](Row i, T x) { size = std::max(size, i < candidates ? 0 : squared(x)); });
    diagonal[j] = size;
  }
  std::swap(matrix.diagonal, diagonal);
  Arrangement<T> arrangement = arrange(matrix, candidates, options);
  matrix.diagonal = std::move(diagonal);
  return arrangement;
}

template <class T>
Offset negative_pivots_of(const Level<T>& level) {
  if (is_complex<T> && level.symmetry != Symmetry::hermitian) return 0;
  return std::count_if(level.inverse_pivot.begin(), level.inverse_pivot.end(),
                       [](T inverse) { return std::real(inverse) < 0; });
}

}  // namespace

/// Chooses between an incomplete level and fronts for each matrix in turn, by the rules of policy.hpp.
template <class T>
class Multilevel<T>::Builder {
 public:
  Builder(Multilevel& result, SymmetricMatrix<T> matrix, Options options, Row held)
      : result_(result),
        matrix_(std::move(matrix)),
        options_(std::move(options)),
        held_(held),
        held_block_(held) {}

  /// Returns the remainder.
  SymmetricMatrix<T> run() && {
    held_block_.take_from(matrix_);
    double progress = 1;
    while (goes_on(progress)) {
      if (options_.complete || policy::is_stuck(progress) ||
          policy::suits_dense(shape_of(matrix_), options_.dense_size)) {
        add_fronts(analysis_of(matrix_, unlimited));
        return std::move(matrix_);
      }
      const Row candidates = matrix_.size() - held_;
      add_level_or_fronts();
      if (result_.fronts_) return std::move(matrix_);
      held_block_.take_from(matrix_);
      progress = static_cast<double>(result_.reports_.back().eliminated) / candidates;
      options_.order_memory = nullptr;
      options_.is_schur_complement = true;
    }
    held_block_.give_to(matrix_);
    return std::move(matrix_);
  }

 private:
  static constexpr double unlimited = std::numeric_limits<double>::infinity();
  /// Unwinds an incomplete level, which frees its memory, once analysis_ has shown fronts to be better.
  struct GivenUp {};

  template <class Matrix>
  [[nodiscard]] policy::Shape shape_of(const Matrix& matrix) const {
    return {static_cast<double>(matrix.size() - held_), static_cast<double>(held_),
            static_cast<double>(matrix.entries() - held_)};
  }
  [[nodiscard]] Allowance allowance_beside(Offset bytes) const {
    return Allowance{options_.memory_budget}.less(result_.bytes() + bytes);
  }
  template <class... Parts>
  void tell(const Parts&... parts) const {
    options_.tell("Level ", result_.reports_.size(), ": ", parts...);
  }

  /// `progress` is that of the level before. Any free row deserves one attempt.
  [[nodiscard]] bool goes_on(double progress) const {
    if (held_ == 0 || result_.reports_.empty()) return matrix_.size() > held_;
    return progress >= policy::least_progress && policy::is_worth_a_level(shape_of(matrix_));
  }

  void add_level_or_fronts() {
    // Whoever names another estimator wants its levels.
    if (try_incomplete_level(options_.estimator == Estimator::two_norm && !options_.avoids_fronts)) return;
    try {
      add_fronts(std::exchange(analysis_, {}));
    } catch (const BudgetExceeded&) {
      tell("delayed pivots took the fronts over the memory budget, so the level stays incomplete");
      held_block_.take_from(matrix_);
      try_incomplete_level(false);
    }
  }

  /// Replaces the matrix by its Schur complement. False, with the matrix as it was, if fronts are better.
  bool try_incomplete_level(bool may_give_up) {
    const Allowance allowance = allowance_beside(matrix_.bytes());
    allowance.require(matrix_.bytes());  // for the copy in the new order
    Arrangement<T> arrangement = arrange_beside_held(matrix_, matrix_.size() - held_, options_);
    const Matching matching = arrangement.matching;
    ArrangedMatrix<T> arranged(std::move(matrix_), std::move(arrangement));
    next_comparison_ = may_give_up ? policy::suspicious_cost(shape_of(arranged)) : unlimited;
    try {
      add_incomplete_level(arranged, allowance);
    } catch (const GivenUp&) {
      matrix_ = arranged.original();
      return false;
    }
    result_.reports_.back().matching = matching;
    return true;
  }

  void add_incomplete_level(ArrangedMatrix<T>& arranged, Allowance allowance) {
    Options options = options_;
    CroutControls controls{
        .candidates = arranged.size() - held_,
        .estimator = options.estimator,
        .inverse_bound = options.inverse_bound,
        .drop = policy::tolerances(options.estimator, options.drop_tolerance, options.inverse_bound),
        .allowance = allowance,
        .yields_to_survey = options.yields_to_survey && !options.is_schur_complement,
        .watch = [&](Offset updates) { give_up_if_dear(arranged, updates); }};
    Elimination<T> elimination = eliminated_unless_hard(arranged, controls);
    give_up_if_saddle_point(arranged, elimination.factor.pairs.size());
    loosen_until_progress(arranged, controls, options, elimination);
    SymmetricMatrix<T> next;
    {
      const PhaseScope scope(options, Phase::schur);
      next = schur_complement(arranged, elimination, controls);
    }
    give_up_if_filling_in(arranged, next, static_cast<double>(elimination.pivots()) / controls.candidates);

    const PhaseScope scope(options, Phase::schur);
    remove_weights(arranged, elimination, next);
    LevelReport report{.rows = arranged.size(),
                       .eliminated = elimination.pivots(),
                       .perturbed = elimination.perturbed,
                       .entries = arranged.entries(),
                       .updates = elimination.updates,
                       .inverse_bound = controls.inverse_bound};
    const Level<T>& level =
        result_.levels_.emplace_back(thinned_level(arranged, std::move(elimination), options));
    report.pairs = level.pairs;
    report.negative = negative_pivots_of(level);
    report.stored = level.entries();
    tell("eliminated ", report.eliminated, " of ", controls.candidates, " rows, with ", report.updates,
         " updates");
    result_.reports_.push_back(report);
    matrix_ = std::move(next);
  }

  Elimination<T> eliminated_unless_hard(const ArrangedMatrix<T>& arranged, const CroutControls& controls) {
    if (next_comparison_ == unlimited) return eliminated(arranged, controls);
    const double hard_progress = policy::hard_progress(shape_of(arranged));
    CroutControls trial = controls;
    trial.least_pivots = static_cast<Row>(std::ceil(hard_progress * controls.candidates));
    if (Elimination<T> result = eliminated(arranged, trial); result.pivots() >= trial.least_pivots)
      return result;
    tell("hard, since under ", 100 * hard_progress, "% of its ", controls.candidates,
         " rows have safe pivots");
    give_up_for_fronts_within(unlimited, arranged);
    return eliminated(arranged, controls);
  }

  void give_up_if_saddle_point(const ArrangedMatrix<T>& matrix, Offset pairs) {
    if (next_comparison_ == unlimited || options_.is_schur_complement ||
        !policy::may_misjudge_held_rows(shape_of(matrix), static_cast<double>(pairs)))
      return;
    tell(pairs, " pivots are 2x2, so the scale of the separator rows is in doubt");
    give_up_for_fronts_within(policy::cost_of_analysis(shape_of(matrix)), matrix);
  }

  void give_up_if_dear(const ArrangedMatrix<T>& matrix, Offset updates) {
    const double spent = policy::cost_of_update * static_cast<double>(updates);
    if (spent < next_comparison_) return;
    tell("filling in; it has taken as long as ", spent, " flops so far");
    give_up_for_fronts_within(policy::cost_to_come * spent, matrix);
  }

  /// Only the first level can choose so. Fronts of a Schur complement are far larger than those of the
  /// matrix.
  void give_up_if_filling_in(const ArrangedMatrix<T>& matrix, const SymmetricMatrix<T>& next,
                             double progress) {
    if (next_comparison_ == unlimited || options_.is_schur_complement ||
        !policy::is_doubtful(shape_of(matrix), shape_of(next), progress))
      return;
    const double cost = policy::cost_of_levels(shape_of(next), progress);
    tell(100 * progress, "% of the rows have safe pivots; more levels would take as long as ", cost,
         " flops");
    give_up_for_fronts_within(cost, matrix);
  }

  /// Throws GivenUp if fronts fit the budget and take at most so many flops.
  void give_up_for_fronts_within(double most_flops, const ArrangedMatrix<T>& matrix) {
    frontal::Analysis analysis = analysis_of(matrix.original(), most_flops);
    const double flops = analysis.forecast.flops;
    const Offset bytes = analysis.peak_bytes<T>();
    const bool fits = bytes <= allowance_beside(matrix.bytes()).bytes;
    const bool is_better = fits && flops <= most_flops;
    tell("fronts would take ", flops, " flops and ", bytes >> 20, " MB",
         fits ? "" : ", which exceeds the memory budget", is_better ? "" : ", so the level stays incomplete");
    if (is_better) {
      analysis_ = std::move(analysis);
      throw GivenUp{};
    }
    const double least_flops =
        analysis.is_cut_short ? flops / frontal::policy::most_gain_of_dissection : flops;
    next_comparison_ = fits || analysis.is_cut_short
                           ? std::max(next_comparison_, least_flops / policy::cost_to_come)
                           : unlimited;
  }

  [[nodiscard]] Elimination<T> eliminated(const ArrangedMatrix<T>& arranged,
                                          const CroutControls& controls) const {
    const PhaseScope scope(options_, Phase::crout);
    return eliminate(arranged, controls);
  }

  void loosen_until_progress(const ArrangedMatrix<T>& arranged, CroutControls& controls, Options& options,
                             Elimination<T>& elimination) const {
    // Candidates that are few beside the held rows may be waiting for those, and cost little to pass on.
    if (controls.candidates / 2 < held_) return;
    for (int attempt = 0; attempt < policy::most_loosenings &&
                          elimination.pivots() < policy::least_progress * controls.candidates;
         ++attempt) {
      const policy::Bounds looser = policy::loosened({controls.inverse_bound, options.drop_tolerance});
      tell("only ", elimination.pivots(), " of ", controls.candidates,
           " rows were eliminated; loosening the bound to ", looser.inverse_bound, ", at drop tolerance ",
           looser.drop_tolerance);
      controls.inverse_bound = looser.inverse_bound;
      options.drop_tolerance = looser.drop_tolerance;
      controls.drop = policy::tolerances(options.estimator, options.drop_tolerance, options.inverse_bound);
      elimination = {};
      elimination = eliminated(arranged, controls);
    }
  }

  [[nodiscard]] frontal::Analysis analysis_of(const SymmetricMatrix<T>& matrix, double most_flops) const {
    const PhaseScope scope(options_, Phase::ordering);
    return frontal::analyze(matrix, held_, most_flops);
  }

  /// Replaces the matrix by the remainder, with the whole block of the held rows.
  void add_fronts(const frontal::Analysis& analysis) {
    const PhaseScope scope(options_, Phase::dense);
    held_block_.give_to(matrix_);
    frontal::Factor<T>& fronts =
        result_.fronts_.emplace(matrix_, analysis, allowance_beside(matrix_.bytes()));
    const frontal::Report& made = fronts.report();
    tell("factored completely, ", made.eliminated, " rows in fronts of up to ", made.largest_front, ", with ",
         made.flops, " flops");
    result_.reports_.push_back({.rows = matrix_.size(),
                                .eliminated = made.eliminated,
                                .pairs = made.pairs,
                                .perturbed = made.perturbed,
                                .negative = made.negative,
                                .entries = matrix_.entries(),
                                .stored = made.stored,
                                .updates = static_cast<Offset>(made.flops / (2 * panel_width)),
                                .frontal = true,
                                .dense = made.largest_front == matrix_.size(),
                                .frontal_flops = made.flops});
    matrix_ = fronts.take_remainder();
  }

  Multilevel& result_;
  SymmetricMatrix<T> matrix_;  ///< of the level to come
  Options options_;
  Row held_;
  HeldBlock<T> held_block_;
  /// The cost at which the level in the making is next compared with fronts; unlimited if it must be
  /// finished.
  double next_comparison_ = unlimited;
  frontal::Analysis analysis_;
};

template <class T>
Multilevel<T>::Multilevel(SymmetricMatrix<T> matrix, const Options& options, Row held)
    : size_(matrix.size()) {
  const FlushSubnormals flush;
  remainder_ = Builder(*this, std::move(matrix), options, held).run();
}

template <class T>
Offset Multilevel<T>::bytes() const {
  Offset total = fronts_ ? fronts_->bytes() : 0;
  for (const Level<T>& level : levels_) total += level.bytes();
  return total;
}

template <class T>
Buffer<Row> Multilevel<T>::remaining_rows() const {
  Buffer<Row> rows(size_);
  std::iota(rows.begin(), rows.end(), 0);
  const auto keep = [&rows](const Buffer<Row>& places, Row first) {
    Buffer<Row> kept(places.size() - first);
    std::transform(places.begin() + first, places.end(), kept.begin(),
                   [&](Row place) { return rows[place]; });
    rows = std::move(kept);
  };
  for (const Level<T>& level : levels_) keep(level.row_at, level.pivots());
  if (fronts_) keep(fronts_->remaining_rows(), 0);
  return rows;
}

#define ILDLM_INSTANTIATE(T) template class Multilevel<T>;
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
