#include "models/anderson.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/random.hpp"
#include "models/regular_graph.hpp"

namespace ildlm::models {
namespace {

using Fault = BadParameter::Fault;

double centred_uniform(std::uint64_t seed, std::uint64_t stream, std::int64_t index) {
  return uniform(seed, stream, index) - 0.5;
}

// The random on-site energy for a disorder of 1.
double unit_energy(const Anderson& model, std::int64_t site) {
  using std::numbers::pi;
  const double centred = centred_uniform(model.seed, stream::energy, site);
  switch (model.distribution) {
    case Distribution::gaussian:  // Box and Muller's transform; 1 - u is never 0
      return std::sqrt(-std::log(0.5 - centred) / 6) *
             std::cos(2 * pi * centred_uniform(model.seed, stream::gaussian_angle, site));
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
double flux_in_turns(const Anderson& model, std::int64_t site, int axis) {
  const Lattice lattice = model.lattice();
  const auto i = static_cast<double>(lattice.coordinate(site, 0));
  const auto j = static_cast<double>(lattice.coordinate(site, 1));
  const auto side = static_cast<double>(lattice.sides[0]);
  if (axis == 1) return model.flux * i;
  return axis == 0 && i == side - 1 ? -(model.flux * side * j) : 0;
}

double twist_in_turns(const Anderson& model, const Anderson::Crossings& crossings) {
  double turns = 0;
  for (int axis = 0; axis < model.dimension; ++axis) {
    if (crossings[axis] != 0) turns += static_cast<double>(crossings[axis]) * model.twist_along(axis);
  }
  return turns;
}

double cell_count(const Anderson& model) {
  double count = 1;
  for (const std::int64_t side : model.lattice().sides) count *= static_cast<double>(side);
  return count;
}

template <class... Parts>
void require_that(bool holds, const Parts&... parts) {
  if (!holds) throw BadParameter(Fault::combination, concat(parts...));
}

void check_lattice(const Anderson& model, const char* prefix) {
  const int own_dimension = model.cell().dimension;
  require_that(own_dimension == model.dimension, "The ", model.is_graph() ? "graph" : "cell",
               " has the dimension ", own_dimension, ", so ", prefix, "dimension and ", prefix,
               "sides cannot make it ", model.dimension);
  const Anderson usual;
  require_that(model.lattice_name == cubic || (model.flux == 0 && model.anisotropy == usual.anisotropy),
               prefix, model.flux != 0 ? "flux" : "anisotropy",
               " applies only to cubic lattices; a cell file can give each bond its own amplitude");
  require_that(model.is_graph() || model.degree == usual.degree, prefix, "degree needs ", prefix, "lattice ",
               random_regular);
  const bool is_periodic = model.boundary == Boundary::periodic;
  require_that(is_periodic || !model.is_twisted(), prefix, "twist needs periodic boundaries");
  if (!model.is_graph()) return;
  require_that(is_periodic && !model.is_twisted(), "A graph has no boundary, so ", prefix,
               is_periodic ? "twist" : "boundary", " does not apply");
  const std::int64_t vertices = model.lattice().cells();
  const std::int64_t least = RegularGraph::least_vertices(model.degree);
  require_that(vertices >= least && (vertices % 2 == 0 || model.degree % 2 == 0), "A random graph of degree ",
               model.degree, " needs ", model.degree % 2 == 0 ? "" : "an even number of ", "at least ", least,
               " vertices, not ", vertices);
}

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

void Anderson::choose_lattice(const std::string& name, const char* prefix) {
  if (std::ranges::count(lattice_names, name) == 0) {
    std::string names;
    for (const char* known : lattice_names) names += concat(names.empty() ? "" : ", ", known);
    throw BadParameter(Fault::range, concat(prefix, "lattice must be one of ", names, "; got '", name, "'"));
  }
  lattice_name = name;
  given_cell.reset();
  dimension = cell().dimension;
}

void Anderson::give_cell(Cell own) {
  lattice_name = from_cell;
  dimension = own.dimension;
  given_cell = std::make_shared<Cell>(std::move(own));
}

Cell Anderson::cell() const {
  return given_cell ? *given_cell : preset_cell(lattice_name, static_cast<int>(dimension));
}

Lattice<std::int64_t> Anderson::lattice() const {
  Lattice<std::int64_t> result{{1, 1, 1, 1, 1, 1}, boundary == Boundary::periodic, dimension};
  for (int axis = 0; axis < dimension; ++axis)
    result.sides[axis] = sides[axis] == follows_size ? size : sides[axis];
  return result;
}

double Anderson::twist_along(int axis) const {
  return has_random_twist ? uniform(seed, stream::twist, axis) : twist[axis];
}

std::string Anderson::twist_text() const {
  if (has_random_twist) return "random";
  std::string text = exact_text(twist[0] + 0.0);
  for (int axis = 1; axis < dimension; ++axis) text += concat(",", exact_text(twist[axis] + 0.0));
  return text;
}

bool Anderson::keeps_time_reversal() const {
  return flux == 0 && phase_disorder == 0 && !has_random_twist && (!given_cell || given_cell->is_real()) &&
         std::ranges::all_of(twist, [](double turns) { return 2 * turns == std::round(2 * turns); });
}

double Anderson::row_count() const {
  return cell_count(*this) * static_cast<double>(cell().orbitals.size()) * spin_states();
}

double Anderson::entry_count() const {
  const std::int64_t ends = is_graph() ? degree : 2 * std::ssize(cell().bonds);
  return row_count() + cell_count(*this) * static_cast<double>(ends) * spin_states() * spin_states();
}

double Anderson::bytes_to_draw() const {
  return is_graph() ? cell_count(*this) * static_cast<double>(degree) * RegularGraph::bytes_an_end : 0;
}

std::string Anderson::name() const {
  if (is_graph()) return concat("graph of ", shape_text(), " vertices");
  return concat("lattice of ", shape_text(), lattice_name == cubic ? "" : " cells");
}

bool Anderson::has_pattern_of(const Anderson& other) const {
  return lattice() == other.lattice() && lattice_name == other.lattice_name &&
         given_cell == other.given_cell && spin_orbit == other.spin_orbit &&
         (!is_graph() || (degree == other.degree && seed == other.seed));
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

double Anderson::potential(std::int64_t site, Cell::Orbital orbital) const {
  const double drawn = onsite + orbital.energy + disorder * orbital.disorder * unit_energy(*this, site);
  return given_potential ? drawn + given_potential->values[site] : drawn;
}

std::complex<double> Anderson::bond(std::int64_t start, int number, std::complex<double> amplitude,
                                    const Crossings& crossings) const {
  double strength = hopping;
  if (hopping_disorder != 0)
    strength += hopping_disorder * centred_uniform(seed, stream::strength(number), start);
  double turns =
      phase_disorder != 0 ? phase_disorder * centred_uniform(seed, stream::phase(number), start) : 0;
  if (flux != 0) turns += flux_in_turns(*this, start, number);
  turns += twist_in_turns(*this, crossings);
  if (turns == 0) return amplitude * strength;
  turns -= std::round(turns);
  if (keeps_time_reversal()) return amplitude * (turns == 0 ? strength : -strength);
  const double angle = 2 * std::numbers::pi * turns;
  return amplitude * strength * std::complex(std::cos(angle), std::sin(angle));
}

void Anderson::check_dimension(const char* prefix) const {
  RangeCheck{prefix}(dimension >= 1 && dimension <= most_axes, "dimension", "dimension",
                     concat("from 1 to ", most_axes), dimension);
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
  constexpr std::int64_t highest_degree = 1000;
  require(degree >= 1 && degree <= highest_degree, "degree", "degree", concat("from 1 to ", highest_degree),
          degree);
  require(spin_orbit == SpinOrbit::none || spin_orbit == SpinOrbit::su2, "spin-orbit coupling", "spin_orbit",
          "none or su2", spin_orbit);
  check_dimension(prefix);
  for (int axis = 0; axis < most_axes; ++axis) {
    require(std::abs(twist[axis]) <= 1, "twist", "twist", "from -1 to 1, in turns", twist[axis]);
    require(std::isfinite(anisotropy[axis]), "anisotropy", "anisotropy", "finite", anisotropy[axis]);
    require(sides[axis] >= follows_size, "sides", "sides", "at least 1, or 0 to follow the size",
            sides[axis]);
  }
}

void Anderson::check_combination(const char* prefix) const {
  check_lattice(*this, prefix);
  check_flux(*this, prefix);
  const Lattice box = lattice();
  // Whoever asks for 20 x 20 x 1 means a plane, not a plane with every energy shifted.
  if (lattice_name == cubic && box.periodic && std::count(sides.begin(), sides.begin() + dimension, 1) > 0) {
    throw BadParameter(Fault::combination,
                       concat("A periodic side of 1 would bond each site to itself: leave it out of ", prefix,
                              "sides for a lower dimension, or use hard walls"));
  }
  const std::int64_t sites = box.cells() * std::ssize(cell().orbitals);
  if (given_potential && std::ssize(given_potential->values) != sites) {
    throw BadParameter(Fault::size, concat("The potential needs one number for each of the ", sites,
                                           " sites of a ", name(), ", but ", given_potential->origin));
  }
}

}  // namespace ildlm::models
