// The Hamiltonian H as a pure function of the parameters, the same on any platform and rank count:
//
//   H(s, s)    = onsite + disorder r(s) + the given potential
//   H(s, next) = anisotropy[a] (hopping + hopping_disorder (u(1 + a, s) - 1/2)) exp(2 pi i phase)
//
// for the next site along axis a, with u(stream, s) uniform in [0, 1) and r(s) from the distribution.
// H(next, s) is the conjugate, and bonds between the same sites add up.
#pragma once

#include <complex>
#include <stdexcept>

#include "models/anderson_parameters.hpp"

namespace ildlm::models {

struct BadParameter : std::invalid_argument {
  enum class Fault { range, combination, size };

  BadParameter(Fault kind, const std::string& message) : std::invalid_argument(message), fault(kind) {}

  Fault fault;
};

struct Anderson : AndersonParameters {
  bool operator==(const Anderson&) const = default;

  [[nodiscard]] Lattice<std::int64_t> lattice() const;
  [[nodiscard]] double site_count() const;           // which cannot overflow
  [[nodiscard]] std::string shape_text() const;      // "20 x 20 x 5"
  [[nodiscard]] std::int64_t reported_size() const;  // the longest side, if none follows the size
  [[nodiscard]] int sides_following_size() const;
  [[nodiscard]] bool is_isotropic() const {
    return anisotropy[0] == anisotropy[1] && anisotropy[1] == anisotropy[2];
  }
  // Along each axis.
  [[nodiscard]] bool has_uniform_bonds() const { return hopping_disorder == 0 && is_real(); }

  [[nodiscard]] double potential(std::int64_t site) const;
  [[nodiscard]] double mean_bond(int axis) const { return anisotropy[axis] * hopping; }
  [[nodiscard]] std::complex<double> bond(std::int64_t site, int axis) const;

  // Each throws a BadParameter that names the parameter, after the prefix, and its range.
  void check_dimension(const char* prefix) const;
  void check_each_parameter(const char* prefix) const;
  void check_combination(const char* prefix) const;
};

}  // namespace ildlm::models
