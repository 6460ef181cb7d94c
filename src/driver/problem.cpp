#include "driver/problem.hpp"

#include "matrix_file/read_matrix.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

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
  if (request.size) check(MatAndersonSetSize(a, *request.size));
  if (request.disorder) check(MatAndersonSetDisorder(a, *request.disorder));
  if (request.seed) check(MatAndersonSetSeed(a, *request.seed));
  if (const auto& potential = request.potential)
    check(MatAndersonSetPotential(a, static_cast<PetscInt>(potential->size()), potential->data()));
  lattice = LatticeParameters(a, request.potential_file);
  rows = lattice->shape[0] * lattice->shape[1] * lattice->shape[2];
}

void Problem::build(const Request& request) {
  if (lattice) {
    check(MatSetUp(a));
  } else {
    a = matrix_file::read_matrix(comm, request.matrix_file);
    rows = rows_of(a);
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
