#include "mat_anderson/model.hpp"

#include <cmath>
#include <limits>

#include "plugin/error.hpp"

namespace ildlm::anderson {
namespace {

constexpr int potential_stream = 0;
constexpr int first_hopping_stream = 1;
constexpr int first_phase_stream = 4;

// SplitMix64's finalizer.
constexpr std::uint64_t mix(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
  return z ^ (z >> 31);
}

// u(stream, site) - 1/2.
double centred_uniform(std::uint64_t seed, int stream, PetscInt site) {
  constexpr std::uint64_t gamma = 0x9E3779B97F4A7C15;
  const std::uint64_t key = mix(mix(seed + gamma) + stream);
  return static_cast<double>(mix(key + (static_cast<std::uint64_t>(site) + 1) * gamma) >> 11) * 0x1p-53 - 0.5;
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

}  // namespace

PetscReal Model::potential(PetscInt site) const {
  return onsite + disorder * centred_uniform(seed, potential_stream, site);
}

PetscScalar Model::bond(PetscInt site, int axis) const {
  const PetscReal strength =
      hopping + hopping_disorder * centred_uniform(seed, first_hopping_stream + axis, site);
  if (is_real()) return strength;
  [[maybe_unused]] const PetscReal angle = 2 * PETSC_PI * phase_in_turns(*this, site, axis);
#ifdef PETSC_USE_COMPLEX
  return strength * PetscCMPLX(std::cos(angle), std::sin(angle));
#else
  throw std::logic_error("a bond has a phase, but PetscScalar is real");
#endif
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

  if (!is_real() && !PetscDefined(USE_COMPLEX)) {
    throw Error(
        PETSC_ERR_SUP,
        "-mat_anderson_flux and -mat_anderson_phase_disorder make the matrix complex: build against a "
        "PETSc with complex scalars");
  }
  const double sites = std::pow(static_cast<double>(size), axes);
  const auto most_rows = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (sites >= most_rows) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "Lattice size ", size, " gives ", sites,
                " sites, too many for this PETSc's ", 8 * sizeof(PetscInt),
                "-bit indices: use a size of at most ", static_cast<long>(std::cbrt(most_rows * (1 - 1e-12))),
                sizeof(PetscInt) < 8 ? ", or build against a PETSc with 64-bit indices" : "");
  }
}

void Model::check_combination() const {
  const double plaquettes = static_cast<double>(size) * static_cast<double>(size);
  const double quanta = flux * plaquettes;
  if (boundary == MAT_ANDERSON_PERIODIC && std::abs(quanta - std::round(quanta)) > 1e-6) {
    throw Error(PETSC_ERR_ARG_INCOMP, "A periodic lattice holds a whole number of flux quanta, not ", quanta,
                ": make -mat_anderson_flux a multiple of 1/", size * size, ", or use hard walls");
  }
}

}  // namespace ildlm::anderson
