#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "models/lattice.hpp"

namespace ildlm::models {

enum class Boundary { periodic, hardwall };
enum class Distribution { box, gaussian, cauchy, binary };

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
  std::array<double, axes> anisotropy{1, 1, 1};
  std::int64_t dimension = axes;
  std::array<std::int64_t, axes> sides{follows_size, follows_size, follows_size};
  std::shared_ptr<const Potential> given_potential{};

  bool operator==(const AndersonParameters&) const = default;
  [[nodiscard]] bool is_real() const { return flux == 0 && phase_disorder == 0; }
};

}  // namespace ildlm::models
