#include "mat_anderson/model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "support/error.hpp"

#include "base/split_mix.hpp"

namespace ildlm::anderson {
namespace {

constexpr int potential_stream = 0;
constexpr int first_hopping_stream = 1;
constexpr int first_phase_stream = 4;
constexpr int gaussian_angle_stream = 7;

// u(stream, site) - 1/2.
double centred_uniform(std::uint64_t seed, int stream, PetscInt site) {
  const std::uint64_t key = mix(mix(seed + split_mix_step) + stream);
  return static_cast<double>(mix(key + (static_cast<std::uint64_t>(site) + 1) * split_mix_step) >> 11) *
             0x1p-53 -
         0.5;
}

// The random on-site energy for a disorder of 1.
double unit_energy(const Model& model, PetscInt site) {
  using std::numbers::pi;
  const double centred = centred_uniform(model.seed, potential_stream, site);
  switch (model.distribution) {
    case MAT_ANDERSON_GAUSSIAN:  // Box and Muller's transform; 1 - u is never 0
      return std::sqrt(-std::log(0.5 - centred) / 6) *
             std::cos(2 * pi * centred_uniform(model.seed, gaussian_angle_stream, site));
    case MAT_ANDERSON_CAUCHY:
      return std::tan(pi * centred);
    case MAT_ANDERSON_BINARY:
      return centred + 0.5 < model.concentration ? 0.5 : -0.5;
    default:
      return centred;
  }
}

// Landau gauge: bonds along axis 1 turn by flux * i. The bonds that wrap along axis 0 undo the jump in i,
// so that the plaquettes on the seam hold the same flux as all others.
double phase_in_turns(const Model& model, PetscInt site, int axis) {
  const Lattice lattice = model.lattice();
  const auto i = static_cast<double>(lattice.coordinate(site, 0));
  const auto j = static_cast<double>(lattice.coordinate(site, 1));
  const auto side = static_cast<double>(lattice.sides[0]);
  double turns = model.phase_disorder * centred_uniform(model.seed, first_phase_stream + axis, site);
  if (axis == 1) turns += model.flux * i;
  if (axis == 0 && i == side - 1) turns -= model.flux * side * j;
  return turns - std::round(turns);
}

void require(bool holds, const char* what, const char* option, const char* range, double value) {
  if (!holds) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The ", what, " (-mat_anderson_", option, ") must be ", range,
                ", not ", value);
  }
}

void check_site_count(const Model& model) {
  double sites = 1;
  for (const PetscInt side : model.lattice().sides) sites *= static_cast<double>(side);
  const auto most_rows = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (sites < most_rows) return;
  const std::string remedy =
      model.sides_following_size() == axes
          ? concat("a size of at most ", static_cast<long>(std::cbrt(most_rows * (1 - 1e-12))))
          : concat("fewer than ", std::numeric_limits<PetscInt>::max());
  throw Error(PETSC_ERR_ARG_OUTOFRANGE, "A lattice of ", model.shape_text(), " has ", sites,
              " sites, too many for this PETSc's ", 8 * sizeof(PetscInt), "-bit indices: use ", remedy,
              sizeof(PetscInt) < 8 ? ", or build against a PETSc with 64-bit indices" : "");
}

void check_flux(const Model& model) {
  if (model.flux == 0) return;
  if (model.dimension == 1)
    throw Error(PETSC_ERR_ARG_INCOMP, "-mat_anderson_flux needs plaquettes, and a chain has none");
  const Lattice lattice = model.lattice();
  const PetscInt plaquettes = lattice.sides[0] * lattice.sides[1];
  const double quanta = model.flux * static_cast<double>(plaquettes);
  if (lattice.periodic && std::abs(quanta - std::round(quanta)) > 1e-6) {
    throw Error(PETSC_ERR_ARG_INCOMP, "A periodic lattice holds a whole number of flux quanta, not ", quanta,
                ": make -mat_anderson_flux a multiple of 1/", plaquettes, ", or use hard walls");
  }
}

}  // namespace

Lattice Model::lattice() const {
  Lattice result{{1, 1, 1}, boundary == MAT_ANDERSON_PERIODIC, dimension};
  for (int axis = 0; axis < dimension; ++axis)
    result.sides[axis] = sides[axis] == follows_size ? size : sides[axis];
  return result;
}

std::string Model::shape_text() const {
  const Lattice box = lattice();
  std::string text = concat(box.sides[0]);
  for (int axis = 1; axis < dimension; ++axis) text += concat(" x ", box.sides[axis]);
  return text;
}

PetscInt Model::reported_size() const {
  return sides_following_size() > 0 ? size : *std::max_element(sides.begin(), sides.begin() + dimension);
}

int Model::sides_following_size() const {
  return static_cast<int>(std::count(sides.begin(), sides.begin() + dimension, follows_size));
}

PetscReal Model::potential(PetscInt site) const {
  const PetscReal drawn = onsite + disorder * unit_energy(*this, site);
  return given_potential ? drawn + given_potential->values[site] : drawn;
}

PetscScalar Model::bond(PetscInt site, int axis) const {
  const PetscReal strength =
      anisotropy[axis] *
      (hopping + hopping_disorder * centred_uniform(seed, first_hopping_stream + axis, site));
  if (is_real()) return strength;
  [[maybe_unused]] const PetscReal angle = 2 * PETSC_PI * phase_in_turns(*this, site, axis);
#ifdef PETSC_USE_COMPLEX
  return strength * PetscCMPLX(std::cos(angle), std::sin(angle));
#else
  throw std::logic_error("a bond has a phase, but PetscScalar is real");
#endif
}

void Model::check_dimension() const {
  require(dimension >= 1 && dimension <= axes, "dimension", "dimension", "1, 2 or 3",
          static_cast<double>(dimension));
}

void Model::check_each_parameter() const {
  constexpr const char* width = "finite and at least 0";
  require(size >= 1, "lattice size", "size", "at least 1", static_cast<double>(size));
  require(std::isfinite(disorder) && disorder >= 0, "disorder", "disorder", width, disorder);
  require(boundary == MAT_ANDERSON_PERIODIC || boundary == MAT_ANDERSON_HARDWALL, "boundary", "boundary",
          "periodic or hardwall", boundary);
  require(std::isfinite(onsite), "mean on-site energy", "onsite", "finite", onsite);
  require(std::isfinite(hopping), "mean hopping", "hopping", "finite", hopping);
  require(std::isfinite(hopping_disorder) && hopping_disorder >= 0, "hopping disorder", "hopping_disorder",
          width, hopping_disorder);
  require(std::abs(flux) <= 1, "flux", "flux", "from -1 to 1", flux);
  require(phase_disorder >= 0 && phase_disorder <= 1, "phase disorder", "phase_disorder", "from 0 to 1",
          phase_disorder);
  require(distribution >= MAT_ANDERSON_BOX && distribution <= MAT_ANDERSON_BINARY, "distribution",
          "distribution", "box, gaussian, cauchy or binary", distribution);
  require(concentration >= 0 && concentration <= 1, "concentration", "concentration", "from 0 to 1",
          concentration);
  check_dimension();
  for (int axis = 0; axis < axes; ++axis) {
    require(std::isfinite(anisotropy[axis]), "anisotropy", "anisotropy", "finite", anisotropy[axis]);
    require(sides[axis] >= follows_size, "sides", "sides", "at least 1, or 0 to follow the size",
            static_cast<double>(sides[axis]));
  }

  if (!is_real() && !PetscDefined(USE_COMPLEX)) {
    throw Error(
        PETSC_ERR_SUP,
        "-mat_anderson_flux and -mat_anderson_phase_disorder make the matrix complex: build against a "
        "PETSc with complex scalars");
  }
  check_site_count(*this);
}

void Model::check_combination() const {
  check_flux(*this);
  const Lattice box = lattice();
  // Whoever asks for 20 x 20 x 1 means a plane, not a plane with every energy shifted.
  if (box.periodic && std::count(sides.begin(), sides.begin() + dimension, 1) > 0) {
    throw Error(PETSC_ERR_ARG_INCOMP,
                "A periodic side of 1 would bond each site to itself: leave it out of "
                "-mat_anderson_sides for a lower dimension, or use hard walls");
  }
  if (given_potential && std::ssize(given_potential->values) != box.sites()) {
    throw Error(PETSC_ERR_ARG_SIZ, "The potential needs one number for each of the ", box.sites(),
                " sites of a lattice of ", shape_text(), ", but ", given_potential->origin);
  }
}

}  // namespace ildlm::anderson
