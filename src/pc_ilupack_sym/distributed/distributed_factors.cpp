#include "pc_ilupack_sym/distributed/distributed_factors.hpp"

#include <map>

#include "pc_ilupack_sym/core/multilevel.hpp"
#include "pc_ilupack_sym/distributed/by_mumps.hpp"
#include "pc_ilupack_sym/distributed/element.hpp"
#include "pc_ilupack_sym/distributed/policy.hpp"
#include "pc_ilupack_sym/distributed/scaling.hpp"
#include "pc_ilupack_sym/distributed/totals.hpp"
#include "support/events.hpp"
#include "support/memory.hpp"

namespace ildlm::pc {
namespace distributed {
namespace {

/// Unwinds the stages, which frees their memory.
struct LeftToMumps {};

/// One rank's share of a stage. It is empty on a rank without a part.
template <class T>
class StageFactors {
 public:
  /// Returns this rank's piece of what is left.
  Piece<T> factor(Element<T> element, const core::Options& options) {
    const Row held = element.active.size() - element.free;
    factors_ = std::make_unique<core::Multilevel<T>>(std::move(element.active), options, held);
    const Buffer<Row> rows = factors_->remaining_rows();
    Piece<T> piece = element.left_by(factors_->take_remainder(), rows);
    remaining_ = rows.size();
    link_ = std::move(element.link);
    return piece;
  }

  [[nodiscard]] const core::Multilevel<T>& factors() const { return *factors_; }

  template <class V>
  void reserve(int width) {
    vectors_.reserve<V>(link_.places() * width);
    passed_on_.reserve<V>((remaining_ + untouched()) * width);
    factors_->template reserve<V>(width);
  }
  /// At most so many rows pass through PetscSF's own buffers.
  [[nodiscard]] Offset moved_rows() const {
    PetscInt roots = 0;
    check(PetscSFGetGraph(link_.forest, &roots, nullptr, nullptr, nullptr));
    return roots + link_.places();
  }

  /// Takes the terms of the right-hand side that the stage before has passed on, and returns its own.
  template <class V>
  V* forward(MPI_Datatype row, int width, V* terms) {
    V* vectors = vectors_.data<V>();
    {
      const Logged logged(Event::move_vectors);
      link_.sum_terms(row, width, terms, vectors);
    }
    V* remainder = factors_->forward(width, vectors);
    V* rest = std::copy_n(remainder, remaining_ * width, passed_on_.data<V>());
    std::copy_n(vectors + Offset{factors_->size()} * width, untouched() * width, rest);
    terms_ = terms;
    remainder_ = remainder;
    return passed_on_.data<V>();
  }
  /// Once the solution has replaced the terms that forward() returned, puts it in place of those it took.
  template <class V>
  void backward(MPI_Datatype row, int width) {
    V* vectors = vectors_.data<V>();
    const V* solution = passed_on_.data<V>();
    std::copy_n(solution, remaining_ * width, static_cast<V*>(remainder_));
    std::copy_n(solution + remaining_ * width, untouched() * width,
                vectors + Offset{factors_->size()} * width);
    factors_->backward(width, vectors);
    const Logged logged(Event::move_vectors);
    link_.return_solution(row, width, vectors, static_cast<V*>(terms_));
  }

 private:
  /// The own rows that only pass through.
  [[nodiscard]] Offset untouched() const { return link_.rows - factors_->size(); }

  Link link_;
  std::unique_ptr<core::Multilevel<T>> factors_;
  Offset remaining_ = 0;  ///< rows of the factors' remainder
  core::Scratch vectors_;
  core::Scratch passed_on_;
  // Between the two halves of a solve:
  void* terms_ = nullptr;
  void* remainder_ = nullptr;
};

template <class T>
class DistributedFactors final : public ScaledFactors<T> {
 public:
  DistributedFactors(Buffer<double> scale, Piece<T> piece, Buffer<int> part, Summary summary,
                     const Recipe& recipe, const BudgetAmong& budget_among, bool may_give_up)
      : ScaledFactors<T>(piece.comm(), std::move(scale)), comm_(piece.comm()), summary_(std::move(summary)) {
    Totals totals(comm_, summary_, recipe.options);
    core::Options options = recipe.options;
    Plan plan = first_plan(piece, std::move(part));
    std::int64_t bytes = 0;
    while (true) {
      Element<T> element =
          element_of(std::move(piece), plan, recipe.weights.has_value(), {options.memory_budget});
      PartReport report{.has_part = plan.has_part,
                        .free = element.free,
                        .rows = element.active.size(),
                        .entries = element.active.entries() + element.waiting.below.entries()};
      options.side_by_side = plan.parts;
      plan = {};
      piece = add_stage(std::move(element), options, report);
      bytes += report.bytes;
      totals.add_stage(report, stages_.back().factors().reports());
      if (summary_.distribution.stages.back().remaining == 0) break;
      if (may_give_up && is_better_left_to_mumps(piece.size())) throw LeftToMumps{};

      piece.copies = copies_of(comm_, piece.labels);
      plan = next_plan(piece, summary_.distribution.stages);
      options.is_schur_complement = true;
      options.order_memory = nullptr;
      // Ranks without a part need no more memory, and leave it to the others on their node.
      const SubCommunicator working(comm_, plan.has_part ? Colour{0} : Colour::none);
      options.memory_budget = plan.has_part ? budget_among(working) - bytes : core::Allowance{}.bytes;
    }
  }

  [[nodiscard]] const Summary& summary() const override { return summary_; }

 private:
  /// `rows` are those of this rank's piece.
  [[nodiscard]] bool is_better_left_to_mumps(Row rows) const {
    const Distribution& distribution = summary_.distribution;
    return distribution.ranks >= policy::least_ranks_for_mumps &&
           std::ranges::all_of(distribution.stages, &Stage::is_by_fronts) &&
           reduced(comm_, rows, MPI_MAX) >= policy::least_front_for_mumps;
  }

  Piece<T> add_stage(Element<T> element, const core::Options& options, PartReport& report) {
    const Logged logged(stages_.empty() ? Event::leaves : Event::separators);
    Piece<T> piece;
    together(comm_, [&] {
      return_free_heap();
      const double start = thread_seconds();
      piece = stages_.emplace_back().factor(std::move(element), options);
      report.seconds = thread_seconds() - start;
    });
    report.bytes = stages_.back().factors().bytes();
    return piece;
  }

  /// The type of one row of `width` vectors. Its first use makes room for them. Collective.
  template <class V>
  MPI_Datatype prepared_for(int width) {
    const std::size_t row_bytes = width * sizeof(V);
    if (const auto known = row_types_.find(row_bytes); known != row_types_.end()) return known->second;
    together(comm_, [&] {
      Offset moved_rows = 0;
      for (StageFactors<T>& stage : stages_) {
        stage.template reserve<V>(width);
        moved_rows += stage.moved_rows();
      }
      // PetscSF is about to allocate its buffers, and cannot tell the other ranks if that fails.
      const Buffer<V> trial(moved_rows * width);
    });
    return row_types_.try_emplace(row_bytes, row_bytes).first->second;
  }

  void solve(int width, DoubleScalar* vectors) override { solve_in_stages(width, vectors); }
  void solve_rounded(int width, T* vectors, T* /*spare*/) override { solve_in_stages(width, vectors); }

  template <class V>
  void solve_in_stages(int width, V* vectors) {
    MPI_Datatype row = prepared_for<V>(width);
    V* terms = stages_.front().forward(row, width, vectors);
    {
      const Logged logged(Event::solve_tree);
      for (std::size_t k = 1; k < stages_.size(); ++k) terms = stages_[k].forward(row, width, terms);
      for (std::size_t k = stages_.size(); k-- > 1;) stages_[k].template backward<V>(row, width);
    }
    stages_.front().template backward<V>(row, width);
  }

  MPI_Comm comm_;
  Summary summary_;
  std::vector<StageFactors<T>> stages_;
  std::map<std::size_t, RecordType> row_types_;  ///< by their bytes
};

template <class T>
std::unique_ptr<Factors> factor_in(Mat matrix, const Recipe& recipe, const BudgetAmong& budget_among,
                                   bool may_use_mumps) {
  Summary summary;
  Buffer<double> scale;
  Piece<T> piece;
  Partition partition;
  {
    // A converted copy is gone before the factorization starts.
    const LocalRows rows(matrix);
    scale = equilibration(rows);
    summary.symmetry = symmetry_of(rows, scale);
    partition = choose_partition(matrix, rows);
    piece = piece_of<T>(rows, recipe, scale, summary.symmetry, partition);
    scale.resize(rows.rows());
    summary.rows = rows.layout()->N;
    summary.matrix_entries = summary.rows + reduced(rows.comm(), piece.matrix.below.entries(), MPI_SUM);
    summary.distribution.method = partition.method;
  }
  return_free_heap();
  try {
    return std::make_unique<DistributedFactors<T>>(std::move(scale), std::move(piece),
                                                   std::move(partition.part), summary, recipe, budget_among,
                                                   may_use_mumps);
  } catch (const LeftToMumps&) {
    recipe.options.tell("The fronts grow too large for single ranks, so MUMPS factors the matrix");
  }
  if (auto factors = factor_by_mumps(matrix, std::move(summary), recipe)) return factors;
  recipe.options.tell(
      "MUMPS exceeds the memory budget or finds the matrix singular, so the stages go on after all");
  return factor_in<T>(matrix, recipe, budget_among, false);
}

}  // namespace
}  // namespace distributed

std::unique_ptr<Factors> factor_over_ranks(Mat matrix, const Recipe& recipe,
                                           const BudgetAmong& budget_among) {
  return recipe.in_double
             ? distributed::factor_in<DoubleScalar>(matrix, recipe, budget_among, distributed::can_use_mumps)
             : distributed::factor_in<SingleScalar>(matrix, recipe, budget_among, distributed::can_use_mumps);
}

}  // namespace ildlm::pc
