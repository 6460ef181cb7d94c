#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "models/cell.hpp"

namespace ildlm::models {

enum class Distribution { box, gaussian, cauchy, binary };
enum class SpinOrbit { none, su2 };

inline constexpr std::array boundary_names{"periodic", "hardwall"};
inline constexpr std::array distribution_names{"box", "gaussian", "cauchy", "binary"};
inline constexpr std::array spin_orbit_names{"none", "su2"};

/// On-site energies that the user supplies.
struct Potential {
  std::vector<double> values;  ///< of all sites
  std::string origin;  ///< for messages: what holds how many values, as in "the array holds 8 numbers"
};

/// What fixes an Anderson Hamiltonian; docs/operator.md describes each.
struct AndersonParameters {
  static constexpr std::int64_t follows_size = 0;

  std::int64_t size = 30;
  double disorder = 16.5;
  std::uint64_t seed = 1;
  Boundary boundary = Boundary::periodic;
  double onsite = 0;
  double hopping = 1;
  double hopping_disorder = 0;
  double flux = 0;            ///< quanta through each plaquette normal to axis 2
  double phase_disorder = 0;  ///< width of the bonds' random phases, in turns
  Distribution distribution = Distribution::box;
  double concentration = 0.5;  ///< share of the upper level in binary disorder
  std::array<double, most_axes> anisotropy{1, 1, 1, 1, 1, 1};
  std::int64_t dimension = 3;
  std::array<std::int64_t, most_axes> sides{};
  std::shared_ptr<const Potential> given_potential{};
  std::string lattice_name = cubic;
  std::shared_ptr<const Cell> given_cell{};  ///< if the name is from_cell
  std::int64_t degree = 3;                   ///< of a graph
  SpinOrbit spin_orbit = SpinOrbit::none;
  std::array<double, most_axes> twist{};  ///< the phase across each boundary, in turns
  bool has_random_twist = false;          ///< instead

  bool operator==(const AndersonParameters&) const = default;
};

}  // namespace ildlm::models
