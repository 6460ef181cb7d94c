#include "driver/ensemble/description.hpp"

#include <slepcversion.h>

#include <algorithm>

#include "observables/observables.hpp"
#include "results/files.hpp"

namespace ildlm::driver {
namespace {

using results::Setting;

constexpr const char* scalar_kind = PetscDefined(USE_COMPLEX) ? "complex" : "real";

std::vector<Setting> lattice_settings(const Request& request, const Problem& problem,
                                      const LatticeParameters& lattice) {
  std::vector<Setting> settings = lattice.settings();
  const std::vector<PetscReal> potential = potential_of(problem);
  settings.push_back(
      {"model", "potential_checksum", "a -mat_anderson_potential_file of checksum",
       potential.empty() ? "" : results::Checksum().add(std::as_bytes(std::span(potential))).text()});
  settings.push_back({"model", "potential_file", "", as_utf8(request.potential_file)});
  return settings;
}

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
  return problem.lattice && plan.selection == "nearest";
}

std::optional<double> only_target(const Plan& plan, const Request& request, const Problem& problem) {
  if (!points_have_targets(plan, problem) || plan.targets.size() > 1) return std::nullopt;
  return request.target;
}

}  // namespace

std::vector<PetscReal> potential_of(const Problem& problem) {
  PetscInt count = 0;
  const PetscReal* values = nullptr;
  check(MatAndersonGetPotential(problem.a, &count, &values));
  return {values, values + count};
}

results::Run describe_run(const Plan& plan, const Request& request, const Problem& problem) {
  results::Run run;
  run.program_version = ILDLM_VERSION;
  run.is_lattice = problem.lattice.has_value();
  run.first_seed = problem.lattice ? problem.lattice->seed : 0;
  run.counts_vary = request.interval.has_value();
  run.points_have_targets = points_have_targets(plan, problem);
  run.only_target = only_target(plan, request, problem);
  run.pairs = request.interval ? 0 : request.pairs;
  run.exponents = plan.exponents.size();
  if (plan.stores_vectors) run.reals_per_amplitude = PetscDefined(USE_COMPLEX) ? 2 : 1;
  run.settings =
      problem.lattice ? lattice_settings(request, problem, *problem.lattice) : file_settings(request);
  // The selection is compared first, since it decides which attributes a file has.
  run.settings.push_back({"solver", "selection", "the selection", plan.selection});
  if (const auto& interval = request.interval) {
    run.settings.push_back(
        {"solver", "interval", "-eps_interval", results::Reals{interval->low, interval->high}});
  } else {
    run.settings.push_back({"solver", "pairs", "-eps_nev", std::int64_t{request.pairs}});
    if (plan.targets.size() <= 1)
      run.settings.push_back(
          {"solver", "target", run.points_have_targets ? "" : "-eps_target", request.target});
  }
  run.settings.push_back({"solver", "tolerance", "-eps_tol", request.tolerance});
  run.settings.push_back({"observables", "vectors", "-vectors", plan.stores_vectors ? scalar_kind : "none"});
  if (!problem.lattice) return run;
  run.settings.push_back({"observables", "q", "-q", plan.exponents});
  run.settings.push_back({"observables", "box_sizes", "-box_sizes",
                          plan.box_sizes.empty() ? "default" : results::text_of(plan.box_sizes)});
  return run;
}

results::Point describe_point(const Plan& plan, const Request& request, const Problem& problem) {
  results::Point point;
  point.name = "matrix";
  point.rows = problem.rows;
  point.requested_samples = plan.samples;
  if (!problem.lattice) return point;
  point.size = problem.lattice->size;
  point.disorder = problem.lattice->disorder == 0 ? 0 : problem.lattice->disorder;  // not -0
  if (points_have_targets(plan, problem)) point.target = request.target + 0.0;
  point.name = results::name_of(point, only_target(plan, request, problem));
  point.sides.assign(problem.lattice->shape.begin(), problem.lattice->shape.end());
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
