#include "driver/spelling.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <sstream>

namespace ildlm::driver {
namespace {

// PETSc keeps no list of the options that it could read. Of two that are as similar, the first is suggested.
constexpr const char* common_options =
    "-M -W -seed -samples -shard -cores -ranks_per_sample -box_sizes -q -f -fB -o -json -vectors -vtk -text "
    "-verify -traceback -help --version -options_file -log_view "
    "-mat_anderson_size -mat_anderson_disorder -mat_anderson_seed -mat_anderson_boundary "
    "-mat_anderson_dimension -mat_anderson_sides -mat_anderson_distribution -mat_anderson_concentration "
    "-mat_anderson_onsite -mat_anderson_hopping -mat_anderson_hopping_disorder -mat_anderson_anisotropy "
    "-mat_anderson_flux -mat_anderson_phase_disorder -mat_anderson_potential_file "
    "-mat_anderson_lattice -mat_anderson_cell -mat_anderson_degree -mat_anderson_spin_orbit "
    "-mat_anderson_twist "
    "-spins -mat_heisenberg_anisotropy -mat_heisenberg_boundary -mat_heisenberg_magnetization "
    "-energy_density -write_matrix "
    "-eps_nev -eps_target -eps_interval -eps_tol -eps_type -eps_max_it -eps_ncv -eps_monitor -eps_view "
    "-eps_smallest_real -eps_largest_real -eps_ildlm_method -eps_ildlm_groups -st_type -st_ksp_type "
    "-st_pc_type "
    "-st_pc_ildlm_drop_tolerance -st_pc_ildlm_inverse_bound -st_pc_ildlm_memory_budget -st_pc_ildlm_preset";

// The letters to add, drop or change, or the neighbours to swap, that make one text of the other.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost[a.size()][b.size()];
}

std::string without_dashes(const std::string& option) {
  return lower_case(option.substr(std::min(option.find_first_not_of('-'), option.size())));
}

// A prefix may be left out, as in -nev.
std::size_t distance_to_option(const std::string& typed, const std::string& option) {
  std::size_t least = edit_distance(typed, option);
  for (const std::string prefix : {"mat_anderson_", "mat_heisenberg_", "mat_", "eps_", "st_pc_ildlm_"}) {
    if (option.starts_with(prefix))
      least = std::min(least, edit_distance(typed, option.substr(prefix.size())));
  }
  return least;
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

std::vector<std::string> split_assignments(std::span<char*> words) {
  std::vector<std::string> split;
  for (const std::string word : words) {
    const std::size_t letter = word.find_first_not_of('-');
    const std::size_t sign = word.find('=');
    // A value such as -1 has no letter there, and one that is a list of options has a space.
    if (sign == std::string::npos || letter == 0 ||
        std::isalpha(static_cast<unsigned char>(word[letter])) == 0 || word.find(' ') < sign) {
      split.push_back(word);
      continue;
    }
    split.push_back(word.substr(0, sign));
    if (sign + 1 < word.size()) split.push_back(word.substr(sign + 1));
  }
  return split;
}

std::vector<char*> as_argv(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

std::optional<std::string> similar_option(const std::string& name) {
  const std::string typed = without_dashes(name);
  std::size_t too_far = 1 + std::min<std::size_t>(typed.size() / 3, 2);
  std::optional<std::string> best;
  std::istringstream options(common_options);
  for (std::string option; options >> option;) {
    if (lower_case(option) == name) return std::nullopt;  // it is spelled well, but does not apply
    const std::size_t distance = distance_to_option(typed, without_dashes(option));
    if (distance >= too_far) continue;
    too_far = distance;
    best = option;
  }
  return best;
}

}  // namespace ildlm::driver
