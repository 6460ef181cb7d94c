#include "driver/ensemble/description.hpp"

#include <slepcversion.h>

#include <algorithm>

#include "observables/observables.hpp"
#include "results/files.hpp"

namespace ildlm::driver {
namespace {

using results::Setting;

constexpr const char* scalar_kind = PetscDefined(USE_COMPLEX) ? "complex" : "real";

std::string checksum_of_input(const std::string& path) {
  if (path.empty()) return "";
  if (std::filesystem::exists(path) && !std::filesystem::is_regular_file(path))
    throw Error(PETSC_ERR_ARG_WRONG, "With -o, ", path,
                " must be a regular file, since its checksum is recorded");
  return results::checksum_of_file(path).text();
}

std::vector<Setting> file_settings(const Request& request) {
  return {{"model", "matrix_checksum", "an -f of checksum", checksum_of_input(request.matrix_file)},
          {"model", "mass_checksum", "an -fB of checksum", checksum_of_input(request.mass_file)},
          {"model", "matrix_file", "", as_utf8(request.matrix_file)},
          {"model", "mass_file", "", as_utf8(request.mass_file)}};
}

bool points_have_targets(const Plan& plan, const Problem& problem) {
  return problem.drawn && plan.selection == "nearest";
}

std::optional<double> only_target(const Plan& plan, const Request& request, const Problem& problem) {
  if (!points_have_targets(plan, problem) || plan.targets.size() > 1) return std::nullopt;
  return request.target;
}

}  // namespace

results::Run describe_run(const Plan& plan, const Request& request, const Problem& problem) {
  results::Run run;
  run.program_version = ILDLM_VERSION;
  run.is_drawn = problem.drawn.has_value();
  run.has_entropies = request.is_spin_chain;
  run.first_seed = problem.drawn ? problem.drawn->seed : 0;
  run.counts_vary = request.interval.has_value();
  run.points_have_targets = points_have_targets(plan, problem);
  run.only_target = only_target(plan, request, problem);
  run.pairs = request.interval ? 0 : request.pairs;
  run.exponents = plan.exponents.size();
  if (plan.stores_vectors) run.reals_per_amplitude = PetscDefined(USE_COMPLEX) ? 2 : 1;
  if (problem.drawn) run.settings = problem.drawn->settings();
  if (problem.is_from_file) std::ranges::copy(file_settings(request), std::back_inserter(run.settings));
  // The selection is compared first, since it decides which attributes a file has.
  run.settings.push_back({"solver", "selection", "the selection", plan.selection});
  if (const auto& interval = request.interval) {
    run.settings.push_back(
        {"solver", "interval", "-eps_interval", results::Reals{interval->low, interval->high}});
  } else {
    run.settings.push_back({"solver", "pairs", "-eps_nev", std::int64_t{request.pairs}});
    run.settings.push_back({"solver", "target_unit", "-energy_density",
                            request.target_is_density ? "energy_density" : "energy", "energy"});
    if (plan.targets.size() <= 1)
      run.settings.push_back(
          {"solver", "target", run.points_have_targets ? "" : "-eps_target", request.target});
  }
  run.settings.push_back({"solver", "tolerance", "-eps_tol", request.tolerance});
  run.settings.push_back({"observables", "vectors", "-vectors", plan.stores_vectors ? scalar_kind : "none"});
  if (!problem.drawn) return run;
  run.settings.push_back({"observables", "q", "-q", plan.exponents});
  run.settings.push_back({"observables", "box_sizes", "-box_sizes",
                          plan.box_sizes.empty() ? "default" : results::text_of(plan.box_sizes)});
  return run;
}

results::Point describe_point(const Plan& plan, const Request& request, const Problem& problem) {
  results::Point point = problem.drawn ? problem.drawn->point() : results::Point();
  point.name = "matrix";
  point.rows = problem.rows;
  point.requested_samples = plan.samples;
  if (!problem.drawn) return point;
  if (points_have_targets(plan, problem)) point.target = request.target + 0.0;
  point.name = results::name_of(point, only_target(plan, request, problem));
  if (!plan.vtk_prefix.empty() && point.sides.size() != 3)
    throw Error(PETSC_ERR_ARG_INCOMP,
                "-vtk needs a lattice of up to three dimensions; -text writes any vector");
  if (!point.has_geometry() && !plan.box_sizes.empty())
    throw Error(PETSC_ERR_ARG_INCOMP, "-box_sizes needs a lattice: this model has no geometry");
  point.box_sizes = plan.box_sizes.empty() ? observables::default_box_sizes(point.sides) : plan.box_sizes;
  const std::int64_t longest = *std::max_element(point.sides.begin(), point.sides.end());
  std::erase_if(point.box_sizes, [&](std::int64_t size) { return size > longest; });
  if (point.box_sizes.empty()) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-box_sizes needs a value of at most ", longest,
                ", the longest side at M = ", point.size);
  }
  for (const std::int64_t size : point.box_sizes)
    point.box_ratios.push_back(observables::box_ratio(point.sides, size));
  return point;
}

results::Setup describe_setup(const Plan& plan) {
  return {as_utf8(plan.solver_options),
          concat("ILDLM ", ILDLM_VERSION, ", PETSc ", PETSC_VERSION_MAJOR, ".", PETSC_VERSION_MINOR, ".",
                 PETSC_VERSION_SUBMINOR, ", SLEPc ", SLEPC_VERSION_MAJOR, ".", SLEPC_VERSION_MINOR, ".",
                 SLEPC_VERSION_SUBMINOR, ", ", scalar_kind, ", ", 8 * sizeof(PetscInt), "-bit indices"),
          plan.ranks_per_sample};
}

}  // namespace ildlm::driver
