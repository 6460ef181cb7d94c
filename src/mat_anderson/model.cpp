#include "mat_anderson/model.hpp"

#include <ildlm/mat_anderson.h>

#include <cmath>
#include <limits>

#include "support/error.hpp"

namespace ildlm::anderson {
namespace {

static_assert(MAT_ANDERSON_HARDWALL == static_cast<int>(models::Boundary::hardwall) &&
              MAT_ANDERSON_BINARY == static_cast<int>(models::Distribution::binary) &&
              MAT_ANDERSON_SPIN_ORBIT_SU2 == static_cast<int>(models::SpinOrbit::su2));

const char* prefix_of(const Model& model) {
  return model.as<SpinChain>() != nullptr ? "-mat_heisenberg_" : anderson_prefix;
}

void check_row_count(const Model& model) {
  const double rows = model.row_count();
  const auto most_rows = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (rows < most_rows) return;
  const Anderson* box = plain_box_of(model);
  const std::string remedy =
      box != nullptr && box->sides_following_size() == axes
          ? concat("a size of at most ", static_cast<long>(std::cbrt(most_rows * (1 - 1e-12))))
          : concat("fewer than ", std::numeric_limits<PetscInt>::max());
  throw Error(PETSC_ERR_ARG_OUTOFRANGE, "A ", model.name(), " has ", rows,
              box != nullptr ? " sites" : " rows", ", too many for this PETSc's ", 8 * sizeof(PetscInt),
              "-bit indices: use ", remedy,
              sizeof(PetscInt) < 8 ? ", or build against a PETSc with 64-bit indices" : "");
}

}  // namespace

const Anderson* plain_box_of(const Model& model) {
  const auto* lattice = model.as<Anderson>();
  return lattice != nullptr && lattice->is_plain_box() ? lattice : nullptr;
}

Lattice lattice_of(const Anderson& model) {
  const auto wide = model.lattice();
  Lattice result{{}, wide.periodic, static_cast<PetscInt>(wide.dimension)};
  for (int axis = 0; axis < models::most_axes; ++axis)
    result.sides[axis] = static_cast<PetscInt>(wide.sides[axis]);
  return result;
}

void with_petsc_codes(const std::function<void()>& step) {
  using Fault = models::BadParameter::Fault;
  try {
    step();
  } catch (const models::BadParameter& error) {
    throw Error(error.fault == Fault::range  ? PETSC_ERR_ARG_OUTOFRANGE
                : error.fault == Fault::size ? PETSC_ERR_ARG_SIZ
                                             : PETSC_ERR_ARG_INCOMP,
                error.what());
  }
}

void check_each_parameter(const Model& model) {
  with_petsc_codes(
      [&] { model.visit([&](const auto& kind) { kind.check_each_parameter(prefix_of(model)); }); });
  if (!model.is_real() && !PetscDefined(USE_COMPLEX)) {
    throw Error(PETSC_ERR_SUP,
                "A flux, random phases, a twist, spin-orbit coupling or a complex hopping make the matrix "
                "complex: build against a PETSc with complex scalars");
  }
  check_row_count(model);
}

void check_combination(const Model& model) {
  with_petsc_codes([&] { model.visit([&](const auto& kind) { kind.check_combination(prefix_of(model)); }); });
}

}  // namespace ildlm::anderson
