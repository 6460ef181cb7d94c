#include "pc_ilupack_sym/distributed/by_mumps.hpp"

#include "pc_ilupack_sym/distributed/scaling.hpp"
#include "pc_ilupack_sym/distributed/totals.hpp"
#include "support/events.hpp"
#include "support/grid_shape.hpp"

namespace ildlm::pc::distributed {
namespace {

class MumpsFactors final : public ScaledFactors<DoubleScalar> {
 public:
  MumpsFactors(MPI_Comm comm, Buffer<double> scale, host::MumpsFactor factor, Summary summary)
      : ScaledFactors(comm, std::move(scale)), factor_(std::move(factor)), summary_(std::move(summary)) {}

  [[nodiscard]] const Summary& summary() const override { return summary_; }

 private:
  void solve(int width, DoubleScalar* vectors) override { factor_.solve(width, vectors); }
  void solve_rounded(int width, DoubleScalar* vectors, DoubleScalar* /*spare*/) override {
    solve(width, vectors);
  }

  host::MumpsFactor factor_;
  Summary summary_;
};

/// S A S, with what the recipe adds to its diagonal.
Owned<Mat> scaled_copy(Mat matrix, const Buffer<double>& scale, const Recipe& recipe) {
  Owned<Mat> copy;
  check(MatDuplicate(as_aij(matrix), MAT_COPY_VALUES, copy.put()));
  Owned<Vec> diagonal;
  check(MatCreateVecs(copy, diagonal.put(), nullptr));
  const auto fill_diagonal = [&](auto entry_for) {
    PetscScalar* entries = nullptr;
    check(VecGetArrayWrite(diagonal, &entries));
    std::ranges::transform(scale, entries, entry_for);
    check(VecRestoreArrayWrite(diagonal, &entries));
  };
  fill_diagonal(std::identity());
  check(MatDiagonalScale(copy, diagonal, diagonal));
  if (recipe.shift == 0 && recipe.regularization == 0) return copy;
  fill_diagonal([&recipe](double s) { return recipe.added_to_diagonal(s); });
  check(MatSetOption(copy, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(MatDiagonalSet(copy, diagonal, ADD_VALUES));
  return copy;
}

/// As one stage, in which each rank's part is what MUMPS gave it.
void add_report(MPI_Comm comm, const host::MumpsFactor& factor, const core::Options& options,
                Summary& summary) {
  const auto [pivots, stored, flops] = factor.own_share();
  const bool is_first = rank_in(comm) == 0;
  const core::LevelReport level{.rows = static_cast<core::Row>(pivots),
                                .eliminated = static_cast<core::Row>(pivots),
                                .negative = is_first ? factor.negative_eigenvalues() : 0,
                                .entries = is_first ? summary.matrix_entries : 0,
                                .stored = stored,
                                .updates = static_cast<core::Offset>(flops / (2 * core::panel_width)),
                                .frontal = true,
                                .frontal_flops = flops};
  summary.distribution.method = "MUMPS";
  Totals(comm, summary, options)
      .add_stage({.has_part = true,
                  .free = pivots,
                  .rows = pivots,
                  .bytes = stored * std::int64_t{sizeof(PetscScalar)}},
                 {level});
}

}  // namespace

std::unique_ptr<Factors> factor_by_mumps(Mat matrix, Summary summary, const Recipe& recipe) {
  const Logged logged(Event::dense);
  MPI_Comm comm = comm_of(matrix);
  Buffer<double> scale;
  {
    const LocalRows rows(matrix);
    scale = equilibration(rows);
    scale.resize(rows.rows());
  }
  host::MumpsFactor factor(scaled_copy(matrix, scale, recipe), grid_shape_of(matrix).has_value());
  const auto budget = static_cast<double>(reduced(comm, recipe.options.memory_budget, MPI_MIN));
  try {
    if (factor.predicted_bytes() > budget * size_of(comm) || !factor.factor()) return nullptr;
  } catch (const eigen::Breakdown&) {
    return nullptr;
  }
  add_report(comm, factor, recipe.options, summary);
  return std::make_unique<MumpsFactors>(comm, std::move(scale), std::move(factor), std::move(summary));
}

}  // namespace ildlm::pc::distributed
