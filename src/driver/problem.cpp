#include "driver/problem.hpp"

#include <ildlm/ildlm.h>

#include "mat_anderson/client_link.hpp"
#include "matrix_file/read_matrix.hpp"
#include "support/error.hpp"
#include "support/type_name.hpp"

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

models::Model exchange_model(Mat mat, const models::Model* given) {
  anderson::ModelFunction exchange = nullptr;
  check(PetscObjectQueryFunction(as_object(mat), anderson::model_function, &exchange));
  models::Model current;
  check(exchange(mat, given, &current));
  return current;
}

models::Model read_model(Mat mat, MatType type) {
  check(MatSetFromOptions(mat));
  if (!is_type(mat, {type}))
    throw Error(PETSC_ERR_ARG_WRONG,
                "-mat_type can only be anderson or, as for -spins, heisenberg; -f reads any other matrix");
  return exchange_model(mat, nullptr);
}

// The random energies of a lattice, on a diagonal of so many rows.
models::Anderson disorder_alone(const models::Anderson& given, PetscInt rows) {
  models::Anderson diagonal{{.disorder = given.disorder,
                             .seed = given.seed,
                             .distribution = given.distribution,
                             .concentration = given.concentration}};
  if (diagonal != given) {
    throw Error(
        PETSC_ERR_ARG_INCOMP,
        "Of the -mat_anderson_ options only disorder, seed, distribution and concentration can go with -f");
  }
  diagonal.size = rows;
  diagonal.dimension = 1;
  diagonal.hopping = 0;
  return diagonal;
}

Owned<Mat> with_diagonal_of(Mat disorder, Mat clean) {
  PetscInt own_rows = 0;
  check(MatGetLocalSize(clean, &own_rows, nullptr));
  check(MatSetSizes(disorder, own_rows, own_rows, rows_of(clean), rows_of(clean)));
  check(MatSetUp(disorder));
  Owned<Vec> energies;
  Owned<Mat> sum;
  check(MatCreateVecs(clean, energies.put(), nullptr));
  check(MatGetDiagonal(disorder, energies));
  check(MatDuplicate(clean, MAT_COPY_VALUES, sum.put()));
  check(MatDiagonalSet(sum, energies, ADD_VALUES));
  check(MatPropagateSymmetryOptions(clean, sum));
  return sum;
}

// An end is off by the square of this share of the norm, or by this itself where the levels crowd there.
constexpr PetscReal residual_of_an_end = 1e-7;

PetscReal end_of_spectrum(Mat matrix, EPSWhich end) {
  constexpr PetscInt most_restarts = 100000;
  Owned<EPS> eps;
  check(EPSCreate(comm_of(matrix), eps.put()));
  check(EPSSetOptionsPrefix(eps, "ends_"));
  check(EPSSetOperators(eps, matrix, nullptr));
  check(EPSSetProblemType(eps, EPS_HEP));
  check(EPSSetWhichEigenpairs(eps, end));
  check(EPSSetConvergenceTest(eps, EPS_CONV_NORM));
  check(EPSSetTolerances(eps, residual_of_an_end, most_restarts));
  check(EPSSolve(eps));
  PetscInt count = 0;
  PetscScalar value = 0;
  check(EPSGetConverged(eps, &count));
  if (count == 0)
    throw Error(PETSC_ERR_NOT_CONVERGED, "-energy_density found no end of the spectrum: give -eps_target");
  check(EPSGetEigenvalue(eps, 0, &value, nullptr));
  return PetscRealPart(value);
}

}  // namespace

Problem::Problem(MPI_Comm communicator, const Request& request)
    : comm(communicator), is_from_file(!request.matrix_file.empty()), clean_matrix(request.clean_matrix) {
  if (is_from_file && !request.adds_disorder) return;
  const MatType type = request.is_spin_chain ? MATHEISENBERG : MATANDERSON;
  check(MatCreate(comm, a.put()));
  check(MatSetType(a, type));
  models::Model model = request.model ? *request.model : read_model(a, type);
  if (is_from_file && !clean_matrix) {
    disorder_alone(*model.as<models::Anderson>(), 1);  // a wrong option should not wait for the file
    clean_matrix = std::make_shared<Owned<Mat>>(matrix_file::read_matrix(comm, request.matrix_file));
    model = disorder_alone(*model.as<models::Anderson>(), rows_of(*clean_matrix));
  }
  model.change([&request]<class Kind>(Kind& kind) {
    if constexpr (std::is_same_v<Kind, models::SpinChain>) {
      if (request.size) kind.spins = *request.size;
    } else {
      if (request.size) kind.size = *request.size;
    }
    kind.disorder = request.disorder.value_or(kind.disorder);
    kind.seed = request.seed.value_or(kind.seed);
  });
  drawn.emplace(exchange_model(a, &model), request);
  rows = static_cast<PetscInt>(drawn->point().rows);
}

void Problem::build(const Request& request) {
  if (clean_matrix) {
    a = with_diagonal_of(a, *clean_matrix);
  } else if (drawn) {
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
  target = request.target;
  if (!request.target_is_density) return;
  spectrum = {end_of_spectrum(a, EPS_SMALLEST_REAL), end_of_spectrum(a, EPS_LARGEST_REAL)};
  target = spectrum->low + request.target * (spectrum->high - spectrum->low);
}

eigen::Accuracy Problem::accuracy(PetscReal tolerance) const {
  const auto error_of = [this](double value, double residual) { return residual / residual_bound(value, 1); };
  return {tolerance, error_of, !is_from_file};
}

}  // namespace ildlm::driver
