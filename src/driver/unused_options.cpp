#include "driver/unused_options.hpp"

#include <algorithm>
#include <cstdlib>
#include <initializer_list>

#include "driver/spelling.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

using Words = std::initializer_list<const char*>;

bool contains_any(const std::string& name, Words parts) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char* part) { return name.find(part) != std::string::npos; });
}

bool starts_with_any(const std::string& name, Words prefixes) {
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](const char* prefix) { return name.starts_with(prefix); });
}

bool is_read_at_exit(const std::string& name) {
  return starts_with_any(name, {"-log_", "-options_", "-malloc", "-memory_view", "-citations",
                                "-objects_dump", "-get_total_flops", "-mpi_linear_solver"});
}

// Factor matrices, inner solvers, vectors and viewers come into being only during the solve.
bool is_read_while_solving(const std::string& name) {
  if (starts_with_any(name, {"-mat_anderson_", "-mat_heisenberg_"})) return false;
  return is_read_at_exit(name) || only_shows_something(name) ||
         starts_with_any(name, {"-mat", "-vec", "-sf_", "-bv_", "-ds_", "-st_mat_", "-random_"}) ||
         contains_any(name, {"_sub_", "_redundant_", "_fieldsplit_", "_mg_"});
}

std::string hint_for(const std::string& name) {
  if (starts_with_any(name, {"-pc_", "-ksp_", "-mat_mumps_"}))
    return "the linear solver's options start with -st_, as in -st_" + name.substr(1);
  if (name == "-cores") return "it works only on the command line itself";
  const auto similar = similar_option(name);
  return (similar ? "did you mean " + *similar + "? " : "") + "-h lists the main ones, -help all";
}

}  // namespace

bool only_shows_something(const std::string& name) {
  return contains_any(name, {"view", "_monitor", "_converged_reason", "-eps_error_"});
}

std::map<std::string, std::string> unused_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::map<std::string, std::string> unused;
  for (PetscInt i = 0; i < count; ++i)
    unused["-" + lower_case(names[i])] = values[i] != nullptr ? values[i] : "";
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

CommandLine::CommandLine(std::span<const std::string> arguments) {
  bool may_be_value = false;
  for (const std::string& word : arguments) {
    PetscBool is_name = PETSC_FALSE;
    check(PetscOptionsValidKey(word.c_str(), &is_name));
    if (is_name) {
      names_.push_back(lower_case(word));
    } else if (!may_be_value) {
      throw Error(PETSC_ERR_ARG_WRONG, "'", word, "' belongs to no option; -h lists the main ones");
    }
    may_be_value = is_name;
  }
}

void CommandLine::refuse_unused_before_solving() const {
  refuse_unused(is_read_while_solving);
}

void CommandLine::refuse_unused_after_solving() const {
  refuse_unused(is_read_at_exit);
}

// PETSC_OPTIONS and .petscrc serve other programs too, so only the command line and its options files count.
void CommandLine::refuse_unused(bool (*may_be_read_later)(const std::string&)) const {
  const auto was_typed = [&](const std::string& name) {
    return std::find(names_.begin(), names_.end(), name) != names_.end();
  };
  const char* environment = std::getenv("PETSC_OPTIONS");
  const std::string inherited = lower_case(environment != nullptr ? environment : "");
  for (const auto& [name, value] : unused_options()) {
    const bool counts =
        was_typed(name) || (was_typed("-options_file") && inherited.find(name) == std::string::npos);
    // The default solver reads these only for some matrices and rank counts, if at all.
    const bool is_optional = !was_typed("-eps_type") && !was_typed("-st_type") &&
                             starts_with_any(name, {"-mat_mumps_", "-ds_", "-random_"});
    if (!counts || is_optional || may_be_read_later(name)) continue;
    throw Error(PETSC_ERR_ARG_WRONG, "Option ", name,
                " is unknown, or does not apply to this problem and method; ", hint_for(name));
  }
}

}  // namespace ildlm::driver
