#include "driver/ensemble/plan.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "driver/ensemble/number_list.hpp"
#include "driver/runtime.hpp"
#include "driver/spelling.hpp"
#include "driver/unused_options.hpp"
#include "results/files.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

constexpr const char* needs_samples =
    " needs a lattice, so it cannot go with -f, unless -W adds disorder to that";

// Empty if the option is not given.
template <class Number>
std::vector<Number> read_list(const char* option) {
  const auto text = option_text(option);
  return text ? parse_list<Number>(option, *text) : std::vector<Number>();
}

// A single value is left to the option's usual reader.
template <class Number>
std::vector<Number> read_sweep(const char* option) {
  const std::string text = option_text(option).value_or("");
  if (text.find_first_of(",:") == std::string::npos) return {};
  if (has_option("-f") && !has_option(disorder_option().as_given()))
    throw Error(PETSC_ERR_ARG_INCOMP, "A list for ", option, needs_samples);
  std::vector<Number> list = parse_list<Number>(option, text);
  if (const auto meant = with_decimal_point(text); meant && std::is_floating_point_v<Number>) {
    warn(concat(option, " ", text, " is the list of ",
                results::text_of(results::Reals(list.begin(), list.end())),
                ", since a comma separates values; a fraction takes a point, as in ", option, " ", *meant));
  }
  check(PetscOptionsSetValue(nullptr, option, exact_text(list.front()).c_str()));
  return list;
}

// Batch systems number their tasks from 0 or from 1, so shard N is shard 0.
Shard read_shard(std::int64_t samples) {
  const auto text = option_text("-shard");
  if (!text) return {};
  const std::size_t slash = text->find('/');
  const auto index = parse_number<std::int64_t>(text->substr(0, slash));
  const auto count = parse_number<std::int64_t>(slash == std::string::npos ? "" : text->substr(slash + 1));
  if (!index || !count || *count < 1 || *index < 0 || *index > *count)
    throw Error(PETSC_ERR_ARG_WRONG, "-shard needs I/N with I from 0 to N, as in 2/4; got '", *text, "'");
  if (*count > samples) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-shard ", *text, " needs -samples ", *count,
                " or more: that is the number of all shards together");
  }
  return {*index % *count, *count};
}

std::int64_t read_count(const char* option, std::int64_t most) {
  const auto count = parse_option_value<std::int64_t>(option, option_text(option).value_or("1"));
  if (count < 1 || count > most)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " must be from 1 to ", most, ", not ", count);
  return count;
}

void read_solver_options(Plan& plan) {
  for (const auto& [name, value] : unused_options()) {
    bool bears_on_solver = chooses_method(name);
    for (const char* prefix : {"-bv_", "-ds_", "-random_", "-mat_mumps_", "-mat_pardiso_", "-verify"})
      bears_on_solver |= name.starts_with(prefix) && !only_shows_something(name);
    if (!bears_on_solver) continue;
    plan.solver_options +=
        concat(plan.solver_options.empty() ? "" : " ", name, value.empty() ? "" : " ", value);
    for (const char* prefix : {"-eps_smallest_", "-eps_largest_", "-eps_target_imaginary", "-eps_all"}) {
      if (name.starts_with(prefix)) plan.selection = name.substr(std::string_view("-eps_").size());
    }
  }
  if (has_option("-eps_interval")) plan.selection = "interval";
}

void require_option(bool holds, const char* option, const char* remedy) {
  if (!holds && has_option(option)) throw Error(PETSC_ERR_ARG_INCOMP, option, remedy);
}

// Neither need exist yet.
void require_other_file(const char* option, const std::string& path, const char* what,
                        const std::string& other) {
  if (path.empty() || other.empty()) return;
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path), ignored);
  if (resolved == fs::weakly_canonical(fs::absolute(other), ignored) && !resolved.empty())
    throw Error(PETSC_ERR_ARG_INCOMP, option, " would overwrite the ", what, " file ", other);
}

void require_writable_folder(const std::string& prefix) {
  const std::filesystem::path folder = std::filesystem::path(prefix).parent_path() / ".";
  if (!prefix.empty() && access(folder.c_str(), W_OK) != 0) results::fail_to("write", prefix);
}

void warn_of_misleading_name(const std::filesystem::path& result_file) {
  const std::array others{".csv", ".tsv", ".txt", ".dat", ".json", ".npy",
                          ".npz", ".mtx", ".vtk", ".png", ".pdf",  ".svg"};
  std::error_code ignored;
  if (std::ranges::count(others, lower_case(result_file.extension())) == 0 || exists(result_file, ignored))
    return;
  warn(concat(result_file.string(),
              " will be an HDF5 file despite its name, so .h5 suits it better; -json writes "
              "JSON, and anderson-plot makes tables and pictures from the HDF5 file"));
}

}  // namespace

Plan read_plan() {
  Plan plan;
  read_solver_options(plan);
  plan.sizes = read_sweep<PetscInt>(size_option().as_given());
  plan.disorders = read_sweep<PetscReal>(disorder_option().as_given());
  plan.targets = read_sweep<PetscReal>(target_option());
  plan.is_ensemble =
      has_option("-samples") || !plan.sizes.empty() || !plan.disorders.empty() || !plan.targets.empty();
  plan.samples = read_count("-samples", 1'000'000'000);
  plan.shard = read_shard(plan.samples);
  const int ranks = ranks_in(PETSC_COMM_WORLD);
  plan.ranks_per_sample = plan.is_ensemble ? static_cast<int>(read_count("-ranks_per_sample", ranks)) : ranks;
  if (ranks % plan.ranks_per_sample != 0) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-ranks_per_sample must divide the ", ranks, " ranks, and ",
                plan.ranks_per_sample, " does not");
  }

  plan.result_file = file_name("-o");
  plan.vtk_prefix = file_name("-vtk");
  plan.text_prefix = file_name("-text");
  PetscBool stores_vectors = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-vectors", &stores_vectors, nullptr));
  plan.stores_vectors = stores_vectors;
  plan.exponents = read_list<double>("-q");
  if (plan.exponents.empty())
    plan.exponents = {-3, -2, -1.5, -1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4};
  plan.box_sizes = read_list<std::int64_t>("-box_sizes");
  if (!plan.box_sizes.empty() && plan.box_sizes.front() < 1)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "-box_sizes must be at least 1, not ", plan.box_sizes.front());
  return plan;
}

void require_compatible(const Plan& plan, const Request& request) {
  const bool is_stored = !plan.result_file.empty();
  for (const char* option : {"-vtk", "-box_sizes"})
    require_option(request.matrix_file.empty(), option, " needs a lattice, so it cannot go with -f");
  for (const char* option : {"-samples", "-q"})
    require_option(request.matrix_file.empty() || request.adds_disorder, option, needs_samples);
  require_option(!plan.is_ensemble, "-write_matrix",
                 " writes one matrix: pick a sample with -seed, without -samples and lists");
  for (const char* option : {"-q", "-box_sizes"})
    require_option(is_stored || plan.is_ensemble, option, " has no effect without -o or -samples");
  require_option(is_stored || !plan.stores_vectors, "-vectors", " needs -o FILE to keep them in");
  require_option(plan.is_ensemble, "-ranks_per_sample", " needs -samples; a single run takes all ranks");
  if ((is_stored || plan.is_ensemble) && plan.selection != "nearest" && plan.selection != "smallest_real" &&
      plan.selection != "largest_real" && !request.interval) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-eps_", plan.selection,
                " cannot go with -o or -samples, which need neighbouring eigenvalues: use "
                "-eps_target, -eps_interval, -eps_smallest_real or -eps_largest_real");
  }
  if (!plan.targets.empty() && plan.selection != "nearest")
    throw Error(PETSC_ERR_ARG_INCOMP, "A list for -eps_target cannot go with -eps_", plan.selection,
                ", which has no target");
  require_other_file("-json", request.json_file, "result", plan.result_file);
  require_other_file("-write_matrix", request.matrix_output, "result", plan.result_file);
  require_other_file("-write_matrix", request.matrix_output, "JSON", request.json_file);
  warn_of_misleading_name(plan.result_file);
  if (!plan.exports_vectors()) return;
  check(collectively(PETSC_COMM_WORLD, [&] {
    require_writable_folder(plan.vtk_prefix);
    require_writable_folder(plan.text_prefix);
  }));
}

}  // namespace ildlm::driver
