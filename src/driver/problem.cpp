#include "driver/problem.hpp"

#include "matrix_file/read_matrix.hpp"
#include "plugin/error.hpp"

namespace ildlm::driver {
namespace {

LatticeParameters parameters_of(Mat mat) {
  LatticeParameters lattice{};
  check(MatAndersonGetSize(mat, &lattice.size));
  check(MatAndersonGetDisorder(mat, &lattice.disorder));
  check(MatAndersonGetSeed(mat, &lattice.seed));
  check(MatAndersonGetBoundary(mat, &lattice.boundary));
  check(MatAndersonGetOnsite(mat, &lattice.onsite));
  check(MatAndersonGetHopping(mat, &lattice.hopping));
  check(MatAndersonGetHoppingDisorder(mat, &lattice.hopping_disorder));
  check(MatAndersonGetFlux(mat, &lattice.flux));
  check(MatAndersonGetPhaseDisorder(mat, &lattice.phase_disorder));
  check(MatAndersonGetDistribution(mat, &lattice.distribution));
  check(MatAndersonGetConcentration(mat, &lattice.concentration));
  check(MatAndersonGetAnisotropy(mat, lattice.anisotropy.data()));
  check(MatAndersonGetDimension(mat, &lattice.dimension));
  check(MatAndersonGetSides(mat, lattice.sides.data()));
  check(MatAndersonGetShape(mat, lattice.shape.data()));
  PetscInt count = 0;
  const PetscReal* values = nullptr;
  check(MatAndersonGetPotential(mat, &count, &values));
  lattice.has_potential = count > 0;
  return lattice;
}

PetscInt rows_of(Mat mat) {
  PetscInt rows = 0;
  check(MatGetSize(mat, &rows, nullptr));
  return rows;
}

Owned<Mat> read_mass_matrix(MPI_Comm comm, const std::string& path, PetscInt rows) {
  Owned<Mat> mass = matrix_file::read_matrix(comm, path);
  if (rows_of(mass) != rows)
    throw Error(PETSC_ERR_ARG_SIZ, path, ": B has ", rows_of(mass), " rows, but A has ", rows);
  return mass;
}

}  // namespace

Problem::Problem(MPI_Comm communicator, const Request& request) : comm(communicator) {
  if (!request.matrix_file.empty()) return;
  check(MatCreate(comm, a.put()));
  check(MatSetType(a, MATANDERSON));
  check(MatSetFromOptions(a));
  PetscBool is_lattice = PETSC_FALSE;
  check(PetscObjectTypeCompare(a.object(), MATANDERSON, &is_lattice));
  if (!is_lattice)
    throw Error(PETSC_ERR_ARG_WRONG, "-mat_type can only be anderson; -f reads any other matrix");
  if (const auto& potential = request.potential)
    check(MatAndersonSetPotential(a, static_cast<PetscInt>(potential->size()), potential->data()));
  lattice = parameters_of(a);
  rows = lattice->shape[0] * lattice->shape[1] * lattice->shape[2];
  entries = static_cast<double>(2 * lattice->dimension + 1) * static_cast<double>(rows);
}

void Problem::build(const Request& request) {
  if (lattice) {
    check(MatSetUp(a));
  } else {
    a = matrix_file::read_matrix(comm, request.matrix_file);
    rows = rows_of(a);
    MatInfo info;
    check(MatGetInfo(a, MAT_GLOBAL_SUM, &info));
    entries = info.nz_used;
  }
  check(MatNorm(a, NORM_INFINITY, &norm_a));
  if (!request.mass_file.empty()) {
    b = read_mass_matrix(comm, request.mass_file, rows);
    check(MatNorm(b, NORM_INFINITY, &norm_b));
  }
  if (norm_a == 0) norm_a = 1;  // the zero matrix has no scale of its own
  constexpr PetscReal widest = 1e100;
  for (const PetscReal norm : {norm_a, norm_b, scale(request.target)}) {
    if (norm > widest || norm < 1 / widest) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "The matrix norm or the target is about ", norm,
                  ": choose units that bring it between ", 1 / widest, " and ", widest);
    }
  }
}

eigen::Accuracy Problem::accuracy(PetscReal tolerance) const {
  const auto error_of = [this](double value, double residual) { return residual / residual_bound(value, 1); };
  return {tolerance, error_of, lattice.has_value()};
}

}  // namespace ildlm::driver
