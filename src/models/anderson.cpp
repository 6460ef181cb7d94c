#include "models/anderson.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/split_mix.hpp"
#include "base/text.hpp"

namespace ildlm::models {
namespace {

using Fault = BadParameter::Fault;

constexpr int potential_stream = 0;
constexpr int first_hopping_stream = 1;
constexpr int first_phase_stream = 4;
constexpr int gaussian_angle_stream = 7;

// u(stream, site) - 1/2.
double centred_uniform(std::uint64_t seed, int stream, std::int64_t site) {
  const std::uint64_t key = mix(mix(seed + split_mix_step) + stream);
  return static_cast<double>(mix(key + (static_cast<std::uint64_t>(site) + 1) * split_mix_step) >> 11) *
             0x1p-53 -
         0.5;
}

// The random on-site energy for a disorder of 1.
double unit_energy(const Anderson& model, std::int64_t site) {
  using std::numbers::pi;
  const double centred = centred_uniform(model.seed, potential_stream, site);
  switch (model.distribution) {
    case Distribution::gaussian:  // Box and Muller's transform; 1 - u is never 0
      return std::sqrt(-std::log(0.5 - centred) / 6) *
             std::cos(2 * pi * centred_uniform(model.seed, gaussian_angle_stream, site));
    case Distribution::cauchy:
      return std::tan(pi * centred);
    case Distribution::binary:
      return centred + 0.5 < model.concentration ? 0.5 : -0.5;
    default:
      return centred;
  }
}

// Landau gauge: bonds along axis 1 turn by flux * i. The bonds that wrap along axis 0 undo the jump in i,
// so that the plaquettes on the seam hold the same flux as all others.
double phase_in_turns(const Anderson& model, std::int64_t site, int axis) {
  const Lattice lattice = model.lattice();
  const auto i = static_cast<double>(lattice.coordinate(site, 0));
  const auto j = static_cast<double>(lattice.coordinate(site, 1));
  const auto side = static_cast<double>(lattice.sides[0]);
  double turns = model.phase_disorder * centred_uniform(model.seed, first_phase_stream + axis, site);
  if (axis == 1) turns += model.flux * i;
  if (axis == 0 && i == side - 1) turns -= model.flux * side * j;
  return turns - std::round(turns);
}

/// Holds what stands before a parameter's name in a message.
struct RangeCheck {
  const char* prefix;

  template <class Number>
  void operator()(bool holds, const char* what, const char* option, const char* range, Number value) const {
    if (holds) return;
    throw BadParameter(Fault::range, concat("The ", what, " (", prefix, option, ") must be ", range, ", not ",
                                            static_cast<double>(value)));
  }
};

void check_flux(const Anderson& model, const char* prefix) {
  if (model.flux == 0) return;
  if (model.dimension == 1)
    throw BadParameter(Fault::combination, concat(prefix, "flux needs plaquettes, and a chain has none"));
  const Lattice lattice = model.lattice();
  const std::int64_t plaquettes = lattice.sides[0] * lattice.sides[1];
  const double quanta = model.flux * static_cast<double>(plaquettes);
  if (lattice.periodic && std::abs(quanta - std::round(quanta)) > 1e-6) {
    throw BadParameter(Fault::combination,
                       concat("A periodic lattice holds a whole number of flux quanta, not ", quanta,
                              ": make ", prefix, "flux a multiple of 1/", plaquettes, ", or use hard walls"));
  }
}

}  // namespace

Lattice<std::int64_t> Anderson::lattice() const {
  Lattice<std::int64_t> result{{1, 1, 1}, boundary == Boundary::periodic, dimension};
  for (int axis = 0; axis < dimension; ++axis)
    result.sides[axis] = sides[axis] == follows_size ? size : sides[axis];
  return result;
}

double Anderson::site_count() const {
  double count = 1;
  for (const std::int64_t side : lattice().sides) count *= static_cast<double>(side);
  return count;
}

std::string Anderson::shape_text() const {
  const Lattice box = lattice();
  std::string text = concat(box.sides[0]);
  for (int axis = 1; axis < dimension; ++axis) text += concat(" x ", box.sides[axis]);
  return text;
}

std::int64_t Anderson::reported_size() const {
  return sides_following_size() > 0 ? size : *std::max_element(sides.begin(), sides.begin() + dimension);
}

int Anderson::sides_following_size() const {
  return static_cast<int>(std::count(sides.begin(), sides.begin() + dimension, follows_size));
}

double Anderson::potential(std::int64_t site) const {
  const double drawn = onsite + disorder * unit_energy(*this, site);
  return given_potential ? drawn + given_potential->values[site] : drawn;
}

std::complex<double> Anderson::bond(std::int64_t site, int axis) const {
  const double strength =
      anisotropy[axis] *
      (hopping + hopping_disorder * centred_uniform(seed, first_hopping_stream + axis, site));
  if (is_real()) return strength;
  const double angle = 2 * std::numbers::pi * phase_in_turns(*this, site, axis);
  return strength * std::complex(std::cos(angle), std::sin(angle));
}

void Anderson::check_dimension(const char* prefix) const {
  RangeCheck{prefix}(dimension >= 1 && dimension <= axes, "dimension", "dimension", "1, 2 or 3", dimension);
}

void Anderson::check_each_parameter(const char* prefix) const {
  const RangeCheck require{prefix};
  constexpr const char* width = "finite and at least 0";
  require(size >= 1, "lattice size", "size", "at least 1", size);
  require(std::isfinite(disorder) && disorder >= 0, "disorder", "disorder", width, disorder);
  require(boundary == Boundary::periodic || boundary == Boundary::hardwall, "boundary", "boundary",
          "periodic or hardwall", boundary);
  require(std::isfinite(onsite), "mean on-site energy", "onsite", "finite", onsite);
  require(std::isfinite(hopping), "mean hopping", "hopping", "finite", hopping);
  require(std::isfinite(hopping_disorder) && hopping_disorder >= 0, "hopping disorder", "hopping_disorder",
          width, hopping_disorder);
  require(std::abs(flux) <= 1, "flux", "flux", "from -1 to 1", flux);
  require(phase_disorder >= 0 && phase_disorder <= 1, "phase disorder", "phase_disorder", "from 0 to 1",
          phase_disorder);
  require(distribution >= Distribution::box && distribution <= Distribution::binary, "distribution",
          "distribution", "box, gaussian, cauchy or binary", distribution);
  require(concentration >= 0 && concentration <= 1, "concentration", "concentration", "from 0 to 1",
          concentration);
  check_dimension(prefix);
  for (int axis = 0; axis < axes; ++axis) {
    require(std::isfinite(anisotropy[axis]), "anisotropy", "anisotropy", "finite", anisotropy[axis]);
    require(sides[axis] >= follows_size, "sides", "sides", "at least 1, or 0 to follow the size",
            sides[axis]);
  }
}

void Anderson::check_combination(const char* prefix) const {
  check_flux(*this, prefix);
  const Lattice box = lattice();
  // Whoever asks for 20 x 20 x 1 means a plane, not a plane with every energy shifted.
  if (box.periodic && std::count(sides.begin(), sides.begin() + dimension, 1) > 0) {
    throw BadParameter(Fault::combination,
                       concat("A periodic side of 1 would bond each site to itself: leave it out of ", prefix,
                              "sides for a lower dimension, or use hard walls"));
  }
  if (given_potential && std::ssize(given_potential->values) != box.sites()) {
    throw BadParameter(Fault::size,
                       concat("The potential needs one number for each of the ", box.sites(),
                              " sites of a lattice of ", shape_text(), ", but ", given_potential->origin));
  }
}

}  // namespace ildlm::models
