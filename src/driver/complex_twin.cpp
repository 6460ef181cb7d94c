#include "driver/complex_twin.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iomanip>
#include <map>

#include "driver/runtime.hpp"
#include "driver/spelling.hpp"
#include "matrix_file/entry_source.hpp"
#include "matrix_file/text_lines.hpp"
#include "models/anderson.hpp"
#include "support/number_option.hpp"

namespace ildlm::driver {
namespace {

constexpr const char* launched_ranks = "ILDLM_LAUNCHED_RANKS";

// PETSc cannot read its options before MPI starts. As there, a later value replaces an earlier one.
class EarlyOptions {
 public:
  void add_words(const std::vector<std::string>& words, int depth = 0) {
    constexpr int deepest_file = 8;
    for (std::size_t k = 0; k + 1 < words.size(); ++k) {
      const std::string name = lower_case(words[k]);
      values_[name] = words[k + 1];
      if (name == "-options_file" && depth < deepest_file) add_file(words[k + 1], depth + 1);
    }
  }

  void add_text(const std::string& text, int depth = 0) {
    std::istringstream stream(text);
    std::vector<std::string> words;
    for (std::string word; stream >> std::quoted(word);) words.push_back(word);
    add_words(words, depth);
  }

  void add_file(const std::string& path, int depth = 0) {
    if (!can_be_read_twice(path)) return;
    std::ifstream file(path);
    for (std::string line; std::getline(file, line);) add_text(line.substr(0, line.find('#')), depth);
  }

  [[nodiscard]] std::string text(const char* name) const {
    const auto found = values_.find(name);
    return found != values_.end() ? found->second : "";
  }

  static bool can_be_read_twice(const std::string& path) {
    std::error_code absent;
    return std::filesystem::is_regular_file(path, absent);
  }

 private:
  std::map<std::string, std::string> values_;
};

bool has_complex_model(const EarlyOptions& options) {
  const auto number_in = [](const std::string& text) { return parse_number<double>(text).value_or(0); };
  models::Anderson model;
  model.flux = number_in(options.text("-mat_anderson_flux"));
  model.phase_disorder = number_in(options.text("-mat_anderson_phase_disorder"));
  if (lower_case(options.text("-mat_anderson_spin_orbit")) == "su2")
    model.spin_orbit = models::SpinOrbit::su2;
  model.has_random_twist = options.text("-mat_anderson_twist") == "random";
  std::istringstream twists(options.text("-mat_anderson_twist"));
  for (double& twist : model.twist) {
    if (std::string word; std::getline(twists, word, ',')) twist = number_in(word);
  }
  if (const std::string path = options.text("-mat_anderson_cell"); EarlyOptions::can_be_read_twice(path))
    model.give_cell(models::parse_cell(matrix_file::read_short_text(path), path));
  return !model.is_real();
}

bool is_complex_problem(const std::vector<std::string>& arguments) {
  EarlyOptions options;
  if (const char* home = std::getenv("HOME")) options.add_file(concat(home, "/.petscrc"));
  for (const char* path : {".petscrc", "petscrc"}) options.add_file(path);
  if (const char* text = std::getenv("PETSC_OPTIONS")) options.add_text(text);
  options.add_words(arguments);
  const auto holds_complex_matrix = [&options](const char* name) {
    return EarlyOptions::can_be_read_twice(options.text(name)) &&
           matrix_file::is_complex_file(options.text(name));
  };
  try {
    return has_complex_model(options) || holds_complex_matrix("-f") || holds_complex_matrix("-fb");
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace

void hand_over_if_complex(const std::vector<std::string>& arguments) {
  if (PetscDefined(USE_COMPLEX)) return;
  std::error_code unknown;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path();
  for (const char* libraries : {ILDLM_BIN_TO_LIB, "../lib"}) {  // of an installation, and of a build tree
    const std::string twin = folder / libraries / "ildlm/complex/bin/anderson";
    if (access(twin.c_str(), X_OK) != 0) continue;
    if (!is_complex_problem(arguments)) return;
    std::vector<std::string> words = arguments;
    words.insert(words.begin(), twin);
    for (const char* size : {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"}) {
      if (const char* ranks = std::getenv(size)) setenv(launched_ranks, ranks, 1);
    }
    execv(twin.c_str(), as_argv(words).data());
    return;
  }
}

void require_the_launched_ranks() {
  const char* const launched = std::getenv(launched_ranks);
  if (launched == nullptr || parse_number<int>(launched).value_or(1) == 1 || ranks_in(PETSC_COMM_WORLD) > 1)
    return;
  throw Error(
      PETSC_ERR_LIB, "This is one of ", launched,
      " ranks, but the complex PETSc has another MPI and sees no others. Use -cores instead of mpiexec, or "
      "the mpiexec of that MPI");
}

}  // namespace ildlm::driver
