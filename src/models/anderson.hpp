// The Hamiltonian H as a pure function of the parameters, the same on any platform and rank count:
//
//   H(s, s)  = onsite + the orbital's energy + disorder times its factor times r(s) + the given potential
//   H(s, s') = amplitude (hopping + hopping_disorder (u - 1/2)) exp(2 pi i phase), and perhaps a spin
//   rotation
//
// for each bond of the cell, with u uniform in [0, 1) and r(s) from the distribution. H(s', s) is the
// adjoint, and bonds between the same sites add up. docs/operator.md and docs/lattices.md have the details.
#pragma once

#include "models/anderson_parameters.hpp"
#include "models/bad_parameter.hpp"
#include "models/rows.hpp"

namespace ildlm::models {

struct Anderson : AndersonParameters {
  /// How often a bond passes the end of each axis, forward.
  using Crossings = std::array<std::int64_t, most_axes>;

  bool operator==(const Anderson&) const = default;

  // Both set the dimension, if the cell has one of its own.
  void choose_lattice(const std::string& name, const char* prefix);
  void give_cell(Cell own);

  [[nodiscard]] Cell cell() const;
  [[nodiscard]] Lattice<std::int64_t> lattice() const;
  [[nodiscard]] bool is_graph() const { return lattice_name == random_regular; }
  /// One row on each point of a chain, square or cube.
  [[nodiscard]] bool is_plain_box() const {
    return lattice_name == cubic && dimension <= 3 && spin_orbit == SpinOrbit::none;
  }
  [[nodiscard]] int spin_states() const { return spin_orbit == SpinOrbit::none ? 1 : 2; }
  [[nodiscard]] bool is_twisted() const { return has_random_twist || twist != decltype(twist){}; }
  [[nodiscard]] double twist_along(int axis) const;
  [[nodiscard]] std::string twist_text() const;  ///< as the option has it
  /// Whether all phases are 0 or half a turn, apart from the spin rotations.
  [[nodiscard]] bool keeps_time_reversal() const;
  [[nodiscard]] bool is_real() const { return spin_orbit == SpinOrbit::none && keeps_time_reversal(); }
  /// Along each axis of a plain box.
  [[nodiscard]] bool has_uniform_bonds() const { return hopping_disorder == 0 && is_real() && !is_twisted(); }

  // These cannot overflow.
  [[nodiscard]] double row_count() const;
  [[nodiscard]] double entry_count() const;  ///< at most
  [[nodiscard]] double bytes_to_draw() const;

  [[nodiscard]] std::string shape_text() const;      ///< "20 x 20 x 5"
  [[nodiscard]] std::string name() const;            ///< "lattice of 20 x 20 x 5"
  [[nodiscard]] std::int64_t reported_size() const;  ///< the longest side, if none follows the size
  [[nodiscard]] int sides_following_size() const;
  [[nodiscard]] bool has_pattern_of(const Anderson& other) const;

  [[nodiscard]] double potential(std::int64_t site, Cell::Orbital orbital = {}) const;
  /// The bond of this number that starts in that cell, without its spin rotation.
  [[nodiscard]] std::complex<double> bond(std::int64_t start, int number, std::complex<double> amplitude,
                                          const Crossings& crossings) const;
  /// The parameters must have passed the checks.
  [[nodiscard]] std::unique_ptr<Rows> rows() const;

  // Each throws a BadParameter that names the parameter, after the prefix, and its range.
  void check_dimension(const char* prefix) const;
  void check_each_parameter(const char* prefix) const;
  void check_combination(const char* prefix) const;
};

}  // namespace ildlm::models
