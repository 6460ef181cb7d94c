#include "multilevel.hpp"

#include "dense_level.hpp"
#include "line_accumulator.hpp"
#include "schur.hpp"
#include "simd.hpp"
#include "thinning.hpp"

namespace ildlm::core {
namespace {

/// A level that eliminates less than this share of its candidates is redone with a looser bound.
constexpr double least_progress = 0.25;
constexpr double loosening = 2;
constexpr int most_loosenings = 8;

Tolerances tolerances_of(const Options& options) {
  const double drop = options.drop_tolerance;
  if (options.estimator == Estimator::infinity_norm) {
    const double of_paper = drop / options.inverse_bound;
    return {of_paper, of_paper, 0};
  }
  return {drop, drop / 2, drop / 5};
}

/// Dense kernels do about ten times the multiply-adds a second, so they win well before a level is full.
template <class T>
bool suits_dense(const SymmetricMatrix<T>& matrix, const Options& options) {
  const auto rows = static_cast<double>(matrix.size());
  return matrix.size() <= options.dense_size || static_cast<double>(matrix.entries()) > 0.5 * rows * rows / 2;
}

/// A sparse level with so few safe pivots would hand a large, nearly full matrix to the next. An all but
/// exact factorization in a nested-dissection order is then smaller and faster.
template <class T>
bool is_hard(const ArrangedMatrix<T>& matrix, Row pivots, const Options& options) {
  constexpr double hard_progress = 0.4;
  constexpr double sparse_share = 0.02;
  const auto rows = static_cast<double>(matrix.size());
  return options.estimator == Estimator::two_norm && pivots < hard_progress * rows &&
         static_cast<double>(matrix.entries()) < sparse_share * rows * rows;
}

Options nearly_exact(Options options) {
  options.estimator = Estimator::none;
  options.ordering = Ordering::metis;
  options.inverse_bound = threshold_pivoting_bound;
  options.drop_tolerance /= 300;
  return options;
}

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

  /// Puts the sum into a matrix that take_from() has emptied.
  void give_to(SymmetricMatrix<T>& matrix) const {
    const Row first = matrix.size() - held();
    SparseLines<T>& below = matrix.below;
    LineAccumulator<T> sum(below, matrix.size());
    below.start.resize(first + 1);
    for (Row j = 0; j < held(); ++j) {
      matrix.diagonal[first + j] = diagonal_[j];
      for (const SparseLines<T>& term : terms_) term.for_each(j, [&](Row i, T x) { sum.add(first + i, x); });
      below.end_line();
    }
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

/// Where a whole matrix would turn to the dense level, which is exact, one with held rows stops dropping.
/// Little is left to save by then, and the loose bounds that such levels need would magnify what is dropped.
template <class T>
Options options_beside_held(const SymmetricMatrix<T>& matrix, Row candidates, Options options) {
  const double full = static_cast<double>(candidates) * (matrix.size() - 0.5 * candidates);
  if (matrix.size() <= options.dense_size || static_cast<double>(matrix.below.entries()) > 0.5 * full) {
    options.drop_tolerance = 0;
  }
  return options;
}

}  // namespace

template <class T>
Multilevel<T>::Multilevel(SymmetricMatrix<T> matrix, const Options& options, Row held)
    : size_(matrix.size()) {
  if (held == 0) {
    while (matrix.size() > 0 && !suits_dense(matrix, options)) {
      const FlushSubnormals flush;
      const Row before = matrix.size();
      matrix = add_sparse_level(std::move(matrix), 0, options);
      // What no bound lets through is singular or nearly so, and needs complete pivot searches.
      if (matrix.size() > before - before / 100 - 1) break;
    }
    // Subnormals are not flushed here: threads that LAPACK starts would keep that mode for good.
    if (matrix.size() > 0) add_dense_level(matrix, options);
    return;
  }
  const FlushSubnormals flush;
  // Next to the held rows little can be eliminated, so the last few candidates go up with them.
  HeldBlock<T> held_block(held);
  held_block.take_from(matrix);
  for (bool progress = true; progress && matrix.size() - held > held / 2;) {
    const Row candidates = matrix.size() - held;
    const Options level_options = options_beside_held(matrix, candidates, options);
    matrix = add_sparse_level(std::move(matrix), held, level_options);
    held_block.take_from(matrix);
    progress = reports_.back().eliminated >= least_progress * candidates;
  }
  held_block.give_to(matrix);
  remainder_ = std::move(matrix);
}

template <class T>
SymmetricMatrix<T> Multilevel<T>::add_sparse_level(SymmetricMatrix<T> matrix, Row held, Options options) {
  CroutControls controls{matrix.size() - held, options.estimator, options.inverse_bound,
                         tolerances_of(options),
                         Allowance{options.memory_budget}.less(bytes() + 2 * matrix.bytes())};
  LevelReport report;
  report.entries = matrix.entries();
  if (!levels_.empty()) options.order_memory = nullptr;
  Arrangement<T> arrangement = arrange_beside_held(matrix, controls.candidates, options);
  report.matching = arrangement.matching;

  Elimination<T> elimination;
  ArrangedMatrix<T> arranged(std::move(matrix), std::move(arrangement));
  for (int attempt = 0;; ++attempt) {
    {
      const PhaseScope scope(options, Phase::crout);
      elimination = eliminate(arranged, controls);
    }
    if (held == 0 && is_hard(arranged, elimination.pivots(), options)) {
      elimination = {};
      return add_sparse_level(std::move(arranged).release(), 0, nearly_exact(options));
    }
    // Candidates that are few beside the held rows may be waiting for those, and cost little to pass on.
    if (elimination.pivots() >= least_progress * controls.candidates || controls.candidates / 2 < held ||
        attempt == most_loosenings)
      break;
    elimination = {};
    // What is dropped is amplified by L⁻¹, so a looser bound needs a tighter tolerance.
    controls.inverse_bound *= loosening;
    options.drop_tolerance /= loosening;
    controls.drop = tolerances_of(options);
  }
  const PhaseScope scope(options, Phase::schur);
  SymmetricMatrix<T> next = schur_complement(arranged, elimination, controls.drop,
                                             controls.allowance.less(elimination.factor.bytes()));
  report.inverse_bound = controls.inverse_bound;
  report.updates = elimination.updates;
  report.perturbed = elimination.perturbed;
  record(thinned_level(arranged, std::move(elimination), options), report);
  return next;
}

template <class T>
void Multilevel<T>::add_dense_level(const SymmetricMatrix<T>& matrix, const Options& options) {
  const PhaseScope scope(options, Phase::dense);
  Allowance{options.memory_budget}.require(bytes() + matrix.bytes() + dense_level_bytes<T>(matrix.size()));
  LevelReport report;
  report.entries = matrix.entries();
  Level<T> level = dense_level(matrix, report);
  record(std::move(level), report);
}

template <class T>
void Multilevel<T>::record(Level<T> level, LevelReport report) {
  report.rows = level.size();
  report.eliminated = level.pivots();
  report.pairs = static_cast<Row>(level.pairs.size());
  report.stored = level.entries();
  reports_.push_back(report);
  levels_.push_back(std::move(level));
}

template <class T>
Offset Multilevel<T>::bytes() const {
  Offset total = 0;
  for (const Level<T>& level : levels_) total += level.bytes();
  return total;
}

#define ILDLM_INSTANTIATE(T) template class Multilevel<T>;
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
