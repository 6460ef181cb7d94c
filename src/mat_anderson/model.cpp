#include "mat_anderson/model.hpp"

#include <cmath>
#include <limits>

#include "support/error.hpp"

namespace ildlm::anderson {
namespace {

static_assert(MAT_ANDERSON_HARDWALL == static_cast<int>(models::Boundary::hardwall) &&
              MAT_ANDERSON_BINARY == static_cast<int>(models::Distribution::binary));

void check_as_options(const Model& model, void (models::Anderson::*run_check)(const char*) const) {
  using Fault = models::BadParameter::Fault;
  try {
    (model.*run_check)("-mat_anderson_");
  } catch (const models::BadParameter& error) {
    throw Error(error.fault == Fault::range  ? PETSC_ERR_ARG_OUTOFRANGE
                : error.fault == Fault::size ? PETSC_ERR_ARG_SIZ
                                             : PETSC_ERR_ARG_INCOMP,
                error.what());
  }
}

void check_site_count(const Model& model) {
  const double sites = model.site_count();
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

}  // namespace

Lattice Model::lattice() const {
  const auto wide = Anderson::lattice();
  Lattice result{{}, wide.periodic, static_cast<PetscInt>(wide.dimension)};
  for (int axis = 0; axis < axes; ++axis) result.sides[axis] = static_cast<PetscInt>(wide.sides[axis]);
  return result;
}

PetscScalar Model::bond(PetscInt site, int axis) const {
#ifdef PETSC_USE_COMPLEX
  return Anderson::bond(site, axis);
#else
  return Anderson::bond(site, axis).real();
#endif
}

void Model::check_dimension() const {
  check_as_options(*this, &Anderson::check_dimension);
}

void Model::check_each_parameter() const {
  check_as_options(*this, &Anderson::check_each_parameter);
  if (!is_real() && !PetscDefined(USE_COMPLEX)) {
    throw Error(
        PETSC_ERR_SUP,
        "-mat_anderson_flux and -mat_anderson_phase_disorder make the matrix complex: build against a "
        "PETSc with complex scalars");
  }
  check_site_count(*this);
}

void Model::check_combination() const {
  check_as_options(*this, &Anderson::check_combination);
}

}  // namespace ildlm::anderson
