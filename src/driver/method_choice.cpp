#include "driver/method_choice.hpp"

#include <algorithm>

namespace ildlm::driver {
namespace {

// The width of box disorder that scatters as much, in units of the hopping. The critical widths are 16.5 for
// the box and 4.27 for Cauchy's distribution; random bonds count as about four times their width.
double relative_disorder(const LatticeParameters& lattice) {
  double width = lattice.disorder;
  if (lattice.distribution == MAT_ANDERSON_CAUCHY) width *= 16.5 / 4.27;
  if (lattice.distribution == MAT_ANDERSON_BINARY) {
    width *= std::sqrt(12 * lattice.concentration * (1 - lattice.concentration));
  }
  const auto [x, y, z] = lattice.anisotropy;
  const double stretch = std::sqrt((x * x + y * y + z * z) / 3);
  const double bond = std::hypot(lattice.hopping, lattice.hopping_disorder / std::sqrt(12));
  return std::hypot(width / stretch, 4 * lattice.hopping_disorder) / bond;
}

}  // namespace

bool is_faster_dense(const Problem& problem, PetscInt pairs) {
  constexpr PetscInt most_dense_rows = 216;
  return problem.rows <= most_dense_rows || pairs > problem.rows / 3;
}

std::string reason_to_factor_exactly(const LatticeParameters& lattice, PetscInt pairs) {
  const auto [x, y, z] = lattice.shape;
  const double side = std::cbrt(static_cast<double>(x) * static_cast<double>(y) * static_cast<double>(z));
  if (static_cast<double>(pairs) > 4.5 * side) return "it is faster for so many pairs";
  // The user's potential is of unknown strength.
  if (lattice.has_potential) return "";
  // In a chain or a plane the incomplete factor is cheap at any disorder that splits the repeated levels.
  constexpr double nearly_clean = 1e-3;
  const bool is_flat = std::min({x, y, z}) == 1;
  const double crossover = is_flat ? nearly_clean : std::min(11.5, 0.38 * side);
  return relative_disorder(lattice) < crossover ? "it is faster at weak disorder" : "";
}

// Only the exact factorization proves B positive definite, and only it never squares the entries.
PetscInt trial_steps(const Problem& problem, PetscInt pairs) {
  constexpr PetscReal widest = 1e30;
  if (problem.b != nullptr || problem.norm_a > widest || problem.norm_a < 1 / widest) return 0;
  return 60 + 6 * pairs;
}

double cheap_flops(const Problem& problem) {
  constexpr PetscInt most_rows_to_analyse = 500000;
  return problem.rows <= most_rows_to_analyse ? 2e10 + 1e5 * problem.entries : 0;
}

}  // namespace ildlm::driver
