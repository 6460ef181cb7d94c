// What -ksp_view says of a PCILDLM: the settings, what was chosen, and a table of the levels.
#include "base/simd.hpp"
#include "pc_ilupack_sym/context.hpp"
#include "support/error.hpp"

namespace ildlm::pc {
namespace {

double ratio(PetscInt64 part, PetscInt64 whole) {
  return static_cast<double>(part) / static_cast<double>(std::max<PetscInt64>(whole, 1));
}

void view_levels(const Summary& summary, PetscViewer ascii) {
  check(PetscViewerASCIIPrintf(
      ascii, "  level       rows  entries/row  eliminated  2x2 pivots       stored  bound  matching\n"));
  int number = 0;
  PetscInt64 perturbed = 0;
  for (const core::LevelReport& level : summary.levels) {
    const char* kind_of_fronts = level.dense ? "(dense)" : "(fronts)";
    check(PetscViewerASCIIPrintf(ascii, "  %5d %10.0f %12.1f %10.1f%% %11.0f %12.0f %6s  %s\n", number++,
                                 static_cast<double>(level.rows), ratio(level.entries, level.rows),
                                 100 * ratio(level.eliminated, level.rows), static_cast<double>(level.pairs),
                                 static_cast<double>(level.stored),
                                 level.frontal ? "-" : concat(level.inverse_bound).c_str(),
                                 level.frontal ? kind_of_fronts : name_of(level.matching)));
    perturbed += level.perturbed;
  }
  if (perturbed > 0) {
    check(PetscViewerASCIIPrintf(
        ascii, "  singular to working precision: %" PetscInt64_FMT " zero pivots replaced\n", perturbed));
  }
}

void view_spread(const char* name, const Spread& spread, int ranks, PetscViewer ascii) {
  check(PetscViewerASCIIPrintf(ascii, "  %-6s %12.0f %12.0f %12.0f %10.2f\n", name,
                               static_cast<double>(spread.least), ratio(spread.total, ranks),
                               static_cast<double>(spread.most), ranks * ratio(spread.most, spread.total)));
}

void view_distribution(const Summary& summary, PetscViewer ascii) {
  const Distribution& distribution = summary.distribution;
  check(PetscViewerASCIIPrintf(
      ascii, "  over %d ranks, partitioned by %s; %.1f%% of the rows are in separators\n", distribution.ranks,
      distribution.method, 100 * ratio(summary.rows - distribution.stages.front().released, summary.rows)));
  check(PetscViewerASCIIPrintf(ascii, "  a rank        least         mean         most  most/mean\n"));
  view_spread("rows", distribution.rows, distribution.ranks, ascii);
  view_spread("fill", distribution.fill, distribution.ranks, ascii);
  view_spread("work", distribution.work, distribution.ranks, ascii);
  check(PetscViewerASCIIPrintf(ascii,
                               "  stage  parts  levels   released | most:  rows      entries         fill    "
                               "     work | rows left\n"));
  int number = 0;
  for (const Stage& stage : distribution.stages) {
    check(PetscViewerASCIIPrintf(
        ascii, "  %5d %6d %7d %10.0f | %11.0f %12.0f %12.0f %12.0f | %9.0f\n", number++, stage.parts,
        stage.levels, static_cast<double>(stage.released), static_cast<double>(stage.most_rows),
        static_cast<double>(stage.most_entries), static_cast<double>(stage.most_stored),
        static_cast<double>(stage.most_work), static_cast<double>(stage.remaining)));
  }
}

}  // namespace

void view(const Context& context, PetscViewer ascii) {
  view_settings(context.settings, ascii);
  const Factorization& made = context.factorization;
  if (!made.factors) return check(PetscViewerASCIIPrintf(ascii, "  not set up yet\n"));
  const Summary& summary = made.factors->summary();
  if (made.shift != 0) {
    check(PetscViewerASCIIPrintf(ascii, "  diagonal shifted by %g, against a bias in what is dropped\n",
                                 made.shift));
  }
  if (made.regularization != 0) {
    check(PetscViewerASCIIPrintf(ascii, "  singular to working precision: scaled diagonal raised by %g\n",
                                 made.regularization));
  }
  if (made.weights) {
    check(
        PetscViewerASCIIPrintf(ascii, "  rows weighted by a survey of where the wanted eigenvectors live\n"));
  }
  constexpr PetscInt64 megabyte = 1 << 20;
  check(PetscViewerASCIIPrintf(ascii, "  drop tolerance %g, %s precision, %s kernels, %d factorization%s\n",
                               made.options.drop_tolerance, made.in_double ? "double" : "single",
                               core::name_of(core::instruction_set()), made.attempts,
                               made.attempts == 1 ? "" : "s"));
  check(PetscViewerASCIIPrintf(
      ascii,
      "  fill %.1f entries a row, %.2f times a triangle of the matrix; %.1f MB, budget %.0f MB a rank%s\n",
      ratio(summary.factor_entries, summary.rows), ratio(summary.factor_entries, summary.matrix_entries),
      ratio(summary.bytes, megabyte), ratio(made.options.memory_budget, megabyte),
      made.at_limit ? " (which limited the accuracy)" : ""));
  check(PetscViewerASCIIPrintf(ascii, "  applied to %" PetscInt64_FMT " vectors\n", context.applications));
  view_levels(summary, ascii);
  if (summary.distribution.ranks > 1) view_distribution(summary, ascii);
}

}  // namespace ildlm::pc
