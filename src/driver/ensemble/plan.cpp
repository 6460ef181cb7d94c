#include "driver/ensemble/plan.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "driver/runtime.hpp"
#include "driver/unused_options.hpp"
#include "results/files.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

// Ascending, without repeats; empty if the option is not given.
template <class Number>
std::vector<Number> read_list(const char* option) {
  constexpr std::size_t longest = 1000;
  const auto text = option_text(option);
  std::vector<Number> list;
  for (std::size_t start = 0; text && start <= text->size();) {
    const std::size_t end = std::min(text->find(',', start), text->size());
    const auto number = parse_option_value<Number>(option, text->substr(start, end - start));
    if (!std::isfinite(number))
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " must be finite, not ", number);
    list.push_back(number == 0 ? 0 : number);  // not -0
    start = end + 1;
  }
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
  if (list.size() > longest)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " takes at most ", longest, " values, not ", list.size());
  return list;
}

// A single value is left to the option's usual reader.
template <class Number>
std::vector<Number> read_sweep(const char* alias, const char* name) {
  const char* const option = has_option(alias) ? alias : name;
  if (option_text(option).value_or("").find(',') == std::string::npos) return {};
  std::vector<Number> list = read_list<Number>(option);
  check(PetscOptionsSetValue(nullptr, option, exact_text(list.front()).c_str()));
  return list;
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

void require_writable_folder(const std::string& prefix) {
  const std::filesystem::path folder = std::filesystem::path(prefix).parent_path() / ".";
  if (!prefix.empty() && access(folder.c_str(), W_OK) != 0) results::fail_to("write", prefix);
}

}  // namespace

Plan read_plan() {
  Plan plan;
  read_solver_options(plan);
  if (!has_option("-f")) {
    plan.sizes = read_sweep<PetscInt>("-M", "-mat_anderson_size");
    plan.disorders = read_sweep<PetscReal>("-W", "-mat_anderson_disorder");
  }
  plan.is_ensemble = has_option("-samples") || !plan.sizes.empty() || !plan.disorders.empty();
  plan.samples = read_count("-samples", 1'000'000'000);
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
  for (const char* option : {"-samples", "-vtk", "-q", "-box_sizes"})
    require_option(request.matrix_file.empty(), option, " needs a lattice, so it cannot go with -f");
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
  if (is_stored && !request.json_file.empty()) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const fs::path json = fs::weakly_canonical(fs::absolute(request.json_file), ignored);
    if (json == fs::weakly_canonical(fs::absolute(plan.result_file), ignored) && !json.empty())
      throw Error(PETSC_ERR_ARG_INCOMP, "-json would overwrite the result file ", plan.result_file);
  }
  if (!plan.exports_vectors()) return;
  check(collectively(PETSC_COMM_WORLD, [&] {
    require_writable_folder(plan.vtk_prefix);
    require_writable_folder(plan.text_prefix);
  }));
}

}  // namespace ildlm::driver
