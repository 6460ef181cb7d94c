// Each operation runs on the operator and on its assembled twin, and both must give and become the same.
#include <petscksp.h>
#include <slepceps.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <map>
#include <numeric>

#include "support/support.hpp"

namespace ildlm::test {
namespace {

using Numbers = std::vector<PetscScalar>;
using Operation = std::function<void(Mat, Numbers&)>;

constexpr PetscInt sites = 24;
const std::vector<std::string> twin_models{
    "-mat_anderson_hopping_disorder 1 -mat_anderson_boundary hardwall",
    "-mat_anderson_lattice bcc -mat_anderson_sides 3,2,2 -mat_anderson_hopping_disorder 1",
    "-mat_anderson_lattice random_regular -mat_anderson_sides 24",
#ifdef PETSC_USE_COMPLEX
    "-mat_anderson_phase_disorder 1"
#else
    ""
#endif
};

Owned<Mat> before_set_up(const std::string& model) {
  const ScopedOptions options("-mat_type anderson -mat_anderson_sides 4,2,3 " + model);
  Owned<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.put()));
  check(MatSetSizes(mat, sites / world_size(), sites / world_size(), sites, sites));
  check(MatSetFromOptions(mat));
  return mat;
}

Owned<Mat> small_operator(const std::string& model = "") {
  Owned<Mat> mat = before_set_up(model);
  check(MatSetUp(mat));
  return mat;
}

Owned<Mat> twin_of(Mat mat, MatType type = MATAIJ) {
  Owned<Mat> twin;
  check(MatConvert(mat, type, MAT_INITIAL_MATRIX, twin.put()));
  return twin;
}

Owned<Mat> banded() {
  return matrix_from(PETSC_COMM_WORLD, sites,
                     [](PetscInt i, PetscInt j) { return j == i || j == (i + 5) % sites ? 1.0 + i : 0.0; });
}

Owned<Vec> any_vector(unsigned seed) {
  return random_vector(banded(), seed);
}

PetscInt first_own_row() {
  return world_rank() * (sites / world_size());
}

Owned<IS> own_rows(PetscInt count, PetscInt step = 1) {
  Owned<IS> rows;
  check(ISCreateStride(PETSC_COMM_WORLD, count, first_own_row() + (step < 0 ? count - 1 : 0), step,
                       rows.put()));
  return rows;
}

void note(Numbers& seen, Vec vector) {
  const Numbers values = gathered(vector);
  seen.insert(seen.end(), values.begin(), values.end());
}

void note(Numbers& seen, IS set) {
  PetscInt size = -1;
  if (set != nullptr) check(ISGetSize(set, &size));
  seen.emplace_back(size);
}

void note(Numbers& seen, Mat mat) {
  Owned<Vec> y;
  Owned<Vec> x;
  check(MatCreateVecs(mat, x.put(), y.put()));
  PetscInt begin = 0;
  PetscInt end = 0;
  check(VecGetOwnershipRange(x, &begin, &end));
  for (PetscInt i = begin; i < end; ++i) check(VecSetValue(x, i, std::sin(i + 1), INSERT_VALUES));
  check(VecAssemblyBegin(x));
  check(VecAssemblyEnd(x));
  check(MatMult(mat, x, y));
  note(seen, y);
}

// Every route by which a solver sees the matrix.
void note_all_views(Numbers& seen, Mat mat) {
  note(seen, mat);
  note(seen, twin_of(mat));
  Owned<Mat> copy;
  check(MatDuplicate(mat, MAT_COPY_VALUES, copy.put()));
  note(seen, copy);
  const auto x = any_vector(1);
  const auto y = any_vector(2);
  check(MatMultTranspose(mat, x, y));
  note(seen, y);
  check(MatGetDiagonal(mat, y));
  note(seen, y);
  Mat block = nullptr;
  check(MatGetDiagonalBlock(mat, &block));
  note(seen, block);
  for (const NormType type : {NORM_1, NORM_INFINITY, NORM_FROBENIUS}) {
    PetscReal norm = 0;
    check(MatNorm(mat, type, &norm));
    seen.emplace_back(norm);
  }

  PetscErrorCode (*interleaved)(Mat, PetscInt, const PetscScalar*, PetscScalar*) = nullptr;
  check(PetscObjectQueryFunction(as_object(mat), "MatMultInterleaved_C", &interleaved));
  check(MatMult(mat, x, y));
  if (interleaved != nullptr) {
    PetscScalar* image = nullptr;
    const Numbers all = gathered(x);
    check(VecGetArray(y, &image));
    check(interleaved(mat, 1, &all[first_own_row()], image));
    check(VecRestoreArray(y, &image));
  }
  note(seen, y);
}

// An operation whose last argument is the object that it creates.
template <class Handle = Mat, class Call>
Operation creating(Call call) {
  return [call](Mat a, Numbers& seen) {
    Owned<Handle> result;
    check(call(a, result.put()));
    note(seen, result.get());
  };
}

// The same, repeated into that object after a change of the matrix.
template <class Call>
Operation reusing(Call call) {
  return [call](Mat a, Numbers& seen) {
    Owned<Mat> result;
    check(call(a, MAT_INITIAL_MATRIX, result.put()));
    note(seen, result);
    for (const PetscScalar shift : {0.75, -2.0}) {
      check(MatShift(a, shift));
      check(call(a, MAT_REUSE_MATRIX, result.address()));
      note(seen, result);
    }
  };
}

template <class Call>
Operation filling(Call call) {
  return [call](Mat a, Numbers& seen) {
    const auto y = any_vector(4);
    check(call(a, any_vector(3), y));
    note(seen, y);
  };
}

template <class Call>
Operation changing(Call call) {
  return [call](Mat a, Numbers&) { check(call(a)); };
}

Operation preconditioning(const std::string& options) {
  return [options](Mat a, Numbers& seen) {
    const ScopedOptions scope(options);
    Owned<PC> pc;
    check(PCCreate(PETSC_COMM_WORLD, pc.put()));
    check(PCSetOperators(pc, a, a));
    check(PCSetFromOptions(pc));
    for (const PetscScalar shift : {0.0, 0.5}) {
      check(MatShift(a, shift));
      const auto y = any_vector(0);
      check(PCApply(pc, any_vector(1), y));
      note(seen, y);
    }
  };
}

std::map<std::string, Operation> changes() {
  static const std::array<PetscInt, 2> rows{1, sites - 2};
  return {
      {"zero rows", filling([](Mat a, Vec x, Vec b) { return MatZeroRows(a, 2, rows.data(), 100, x, b); })},
      {"zero rows and columns",
       filling([](Mat a, Vec x, Vec b) { return MatZeroRowsColumns(a, 2, rows.data(), 100, x, b); })},
      {"zero a set of rows",
       changing([](Mat a) { return MatZeroRowsIS(a, own_rows(2), 0, nullptr, nullptr); })},
      {"zero local rows", changing([](Mat a) {
         Owned<ISLocalToGlobalMapping> mapping;
         check(ISLocalToGlobalMappingCreateIS(own_rows(3, -1), mapping.put()));
         check(MatSetLocalToGlobalMapping(a, mapping, mapping));
         check(MatZeroRowsLocal(a, 1, rows.data(), 7, nullptr, nullptr));
         return MatZeroRowsColumnsLocal(a, 1, rows.data(), 9, nullptr, nullptr);
       })},
      {"scale both sides", filling(MatDiagonalScale)},
      {"scale rows", filling([](Mat a, Vec x, Vec) { return MatDiagonalScale(a, x, nullptr); })},
      {"set diagonal", filling([](Mat a, Vec x, Vec) { return MatDiagonalSet(a, x, INSERT_VALUES); })},
      {"add diagonal", filling([](Mat a, Vec x, Vec) { return MatDiagonalSet(a, x, ADD_VALUES); })},
      {"axpy", changing([](Mat a) { return MatAXPY(a, 2, banded(), DIFFERENT_NONZERO_PATTERN); })},
      {"aypx", changing([](Mat a) { return MatAYPX(a, 2, banded(), DIFFERENT_NONZERO_PATTERN); })},
      {"add another sample", changing([](Mat a) {
         return MatAXPY(a, 2, small_operator("-mat_anderson_seed 2"), UNKNOWN_NONZERO_PATTERN);
       })},
      {"copy into", changing([](Mat a) {
         check(MatSetUp(a));
         check(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
         return MatCopy(banded(), a, DIFFERENT_NONZERO_PATTERN);
       })},
      {"zero and fill", changing([](Mat a) {
         const std::array<PetscScalar, 4> block{1, 2, 3, 4};
         check(MatZeroEntries(a));
         check(MatSetOption(a, MAT_ROW_ORIENTED, PETSC_FALSE));
         if (world_rank() == 0)
           check(MatSetValues(a, 2, rows.data(), 2, rows.data(), block.data(), ADD_VALUES));
         check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
         return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
       })},
      {"assemble", changing([](Mat a) {
         check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
         return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
       })},
      {"zero", changing(MatZeroEntries)},
      {"conjugate", changing(MatConjugate)},
      {"real part", changing(MatRealPart)},
      {"imaginary part", changing(MatImaginaryPart)},
      {"transpose in place", changing([](Mat a) { return MatTranspose(a, MAT_INPLACE_MATRIX, &a); })},
      {"randomize", changing([](Mat a) { return MatSetRandom(a, nullptr); })},
  };
}

std::map<std::string, Operation> queries() {
  return {
      {"multiply and add", filling([](Mat a, Vec x, Vec y) { return MatMultAdd(a, x, y, y); })},
      {"transpose and add", filling([](Mat a, Vec x, Vec y) { return MatMultTransposeAdd(a, x, y, y); })},
      {"adjoint", filling(MatMultHermitianTranspose)},
      {"adjoint and add",
       filling([](Mat a, Vec x, Vec y) { return MatMultHermitianTransposeAdd(a, x, y, y); })},
      {"residual", filling([](Mat a, Vec x, Vec y) { return MatResidual(a, any_vector(9), x, y); })},
      {"row sums", filling([](Mat a, Vec, Vec y) { return MatGetRowSum(a, y); })},
      {"row maxima", filling([](Mat a, Vec, Vec y) { return MatGetRowMax(a, y, nullptr); })},
      {"row minima", filling([](Mat a, Vec, Vec y) { return MatGetRowMin(a, y, nullptr); })},
      {"largest in row", filling([](Mat a, Vec, Vec y) { return MatGetRowMaxAbs(a, y, nullptr); })},
      {"smallest in row", filling([](Mat a, Vec, Vec y) { return MatGetRowMinAbs(a, y, nullptr); })},
      {"column", filling([](Mat a, Vec, Vec y) { return MatGetColumnVector(a, y, 9); })},
      {"zero diagonals", creating<IS>(MatFindZeroDiagonals)},
      {"nonzero rows", creating<IS>(MatFindNonzeroRows)},

      {"permute", creating([](Mat a, Mat* b) {
         const auto order = own_rows(sites / world_size(), -1);
         return MatPermute(a, order, order, b);
       })},
      {"transpose", reusing(MatTranspose)},
      {"adjoint matrix", reusing(MatHermitianTranspose)},
      {"convert", reusing([](Mat a, MatReuse reuse, Mat* b) { return MatConvert(a, MATDENSE, reuse, b); })},
      {"submatrix", reusing([](Mat a, MatReuse reuse, Mat* b) {
         return MatCreateSubMatrix(a, own_rows(3), own_rows(5), reuse, b);
       })},
      {"redundant", reusing([](Mat a, MatReuse reuse, Mat* b) {
         return MatCreateRedundantMatrix(a, world_size(), PETSC_COMM_SELF, reuse, b);
       })},
      {"square",
       reusing([](Mat a, MatReuse reuse, Mat* b) { return MatMatMult(a, a, reuse, PETSC_DEFAULT, b); })},
      {"times sparse",
       creating([](Mat a, Mat* b) { return MatMatMult(a, banded(), MAT_INITIAL_MATRIX, 2, b); })},
      {"sparse times",
       creating([](Mat a, Mat* b) { return MatMatMult(banded(), a, MAT_INITIAL_MATRIX, 2, b); })},
      {"transpose times dense", creating([](Mat a, Mat* b) {
         return MatTransposeMatMult(a, twin_of(banded(), MATDENSE), MAT_INITIAL_MATRIX, 2, b);
       })},
      {"project", creating([](Mat a, Mat* b) { return MatPtAP(a, banded(), MAT_INITIAL_MATRIX, 2, b); })},
      {"project on dense", creating([](Mat a, Mat* b) {
         return MatPtAP(a, twin_of(banded(), MATDENSE), MAT_INITIAL_MATRIX, 2, b);
       })},
      {"triple product",
       creating([](Mat a, Mat* b) { return MatMatMatMult(banded(), a, a, MAT_INITIAL_MATRIX, 2, b); })},
      {"add to another", creating([](Mat a, Mat* b) {
         *b = banded().release();
         return MatAXPY(*b, 3, a, DIFFERENT_NONZERO_PATTERN);
       })},
      {"entries",
       [](Mat a, Numbers& seen) {
         std::array<PetscInt, sites> all{};
         std::iota(all.begin(), all.end(), 0);
         seen.resize(sites * sites / world_size());
         check(MatGetValues(a, sites / world_size(), &all[first_own_row()], sites, all.data(), seen.data()));
       }},
      {"facts",
       [](Mat a, Numbers& seen) {
         MatInfo info;
         check(MatGetInfo(a, MAT_GLOBAL_SUM, &info));
         PetscScalar trace = 0;
         check(MatGetTrace(a, &trace));
         std::array<PetscReal, sites> norms{};
         check(MatGetColumnNorms(a, NORM_2, norms.data()));
         Owned<Mat> copy;
         std::array<PetscBool, 2> equal{};
         check(MatDuplicate(a, MAT_COPY_VALUES, copy.put()));
         check(MatEqual(a, copy, &equal[0]));
         check(MatShift(copy, 1));
         check(MatEqual(a, copy, &equal[1]));
         seen.assign(norms.begin(), norms.end());
         seen.insert(seen.end(), {info.nz_used, trace, equal[0] ? 1.0 : 0.0, equal[1] ? 1.0 : 0.0});
       }},
      {"is transpose",
       [](Mat a, Numbers& seen) {
         PetscBool holds = PETSC_FALSE;
         check(MatIsTranspose(a, a, 0, &holds));
         seen.emplace_back(holds ? 1 : 0);
       }},
      {"ordering",
       [](Mat a, Numbers& seen) {
         Owned<IS> rows;
         Owned<IS> columns;
         const PetscInt* order = nullptr;
         check(MatSetUp(a));
         check(MatGetOrdering(a, world_size() == 1 ? MATORDERINGRCM : MATORDERINGNATURAL, rows.put(),
                              columns.put()));
         check(ISGetIndices(rows, &order));
         seen.assign(order, order + sites / world_size());
         check(ISRestoreIndices(rows, &order));
       }},
      {"sor", preconditioning("-pc_type sor")},
      {"pbjacobi", preconditioning("-pc_type pbjacobi")},
      {"jacobi by rows", preconditioning("-pc_type jacobi -pc_jacobi_type rowmax")},
      {"kaczmarz", preconditioning("-pc_type kaczmarz")},
      {"gasm", preconditioning("-pc_type gasm")},
  };
}

std::map<std::string, Operation> all_operations() {
  auto operations = changes();
  operations.merge(queries());
  return operations;
}

void expect_same(const Numbers& seen, const Numbers& expected) {
  ASSERT_EQ(seen.size(), expected.size());
  PetscReal worst = 0;
  for (size_t i = 0; i < seen.size(); ++i) {
    const PetscReal error = PetscAbsScalar(seen[i] - expected[i]) / (1 + PetscAbsScalar(expected[i]));
    if (!(error <= worst)) worst = error;
  }
  EXPECT_LT(worst, 1e-11);
}

TEST(MatAndersonOperations, ActAsOnTheAssembledTwin) {
  for (const std::string& model : twin_models) {
    for (const auto& [name, operation] : all_operations()) {
      SCOPED_TRACE(concat(name, " ", model));
      const auto mat = small_operator(model);
      check(MatScale(mat, -1.5));
      check(MatShift(mat, PetscDefined(USE_COMPLEX) ? PetscSqrtScalar(PetscScalar(-0.09)) : 0.3));
      const auto twin = twin_of(mat);
      Numbers seen;
      Numbers expected;
      operation(twin, expected);
      ASSERT_NO_THROW(operation(mat, seen));
      note_all_views(expected, twin);
      note_all_views(seen, mat);
      expect_same(seen, expected);
    }
  }
}

TEST(MatAndersonOperations, EveryRowLeavesItsBlock) {
  Numbers seen;
  creating<IS>(MatFindOffBlockDiagonalEntries)(small_operator(), seen);
  EXPECT_EQ(seen, Numbers{static_cast<PetscReal>(sites)});
}

TEST(MatAndersonOperations, QueriesLeaveItMatrixFree) {
  const auto mat = small_operator();
  for (const auto& [name, operation] : queries()) {
    Numbers seen;
    operation(mat, seen);
    EXPECT_EQ(MatAndersonSetSeed(mat, 2), PETSC_SUCCESS) << name;
  }
}

TEST(MatAndersonOperations, WorkOrFailBeforeSetUp) {
  for (const auto& [name, operation] : all_operations()) {
    SCOPED_TRACE(name);
    const auto mat = before_set_up("");
    Numbers seen;
    try {
      const ErrorCapture silence;
      operation(mat, seen);
    } catch (const ReportedError&) {
      continue;
    }
    const auto twin = twin_of(small_operator());
    Numbers expected;
    operation(twin, expected);
    check(MatSetUp(mat));
    note_all_views(expected, twin);
    note_all_views(seen, mat);
    expect_same(seen, expected);
  }
}

TEST(MatAndersonOperations, RefusalsNameTheRemedyAndDoNoHarm) {
  const auto mat = small_operator();
  Numbers before;
  note_all_views(before, mat);
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  const auto order = own_rows(sites / world_size());
  Owned<Mat> other;
  EXPECT_TRUE(fails_with("MatConvert(", [&] { return MatSetValue(mat.get(), 0, 0, 1.0, ADD_VALUES); }));
  EXPECT_TRUE(fails_with("MatConvert(", [&] { return MatLUFactor(mat, order, order, &info); }));
  EXPECT_TRUE(fails_with("MatConvert(", [&] { return MatCholeskyFactor(mat, order, &info); }));
  EXPECT_TRUE(fails_with("MatCreateAnderson(",
                         [&] { return MatConvert(banded(), MATANDERSON, MAT_INITIAL_MATRIX, other.put()); }));
  EXPECT_TRUE(fails_with("MatGetOwnershipRange(",
                         [&] { return MatGetValues(mat, 1, &sites, 1, &sites, before.data()); }));
  Numbers after;
  note_all_views(after, mat);
  EXPECT_EQ(after, before);
}

TEST(MatAndersonOperations, TurningIntoAijKeepsWhatIsAttachedAndEndsTheModel) {
  const auto mat = small_operator();
  const auto mark = any_vector(1);
  Owned<MatNullSpace> constants;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.put()));
  check(MatSetNearNullSpace(mat, constants));
  check(MatSetOptionsPrefix(mat, "mine_"));
  check(PetscObjectCompose(mat.object(), "mark", mark.object()));
  check(MatZeroRowsIS(mat, own_rows(1), 1, nullptr, nullptr));

  MatNullSpace space = nullptr;
  const char* prefix = nullptr;
  PetscObject found = nullptr;
  PetscBool is_known = PETSC_FALSE;
  PetscBool is_symmetric = PETSC_FALSE;
  check(MatGetNearNullSpace(mat, &space));
  check(MatGetOptionsPrefix(mat, &prefix));
  check(PetscObjectQuery(mat.object(), "mark", &found));
  check(MatIsSymmetricKnown(mat, &is_known, &is_symmetric));
  EXPECT_EQ(space, constants.get());
  EXPECT_STREQ(prefix, "mine_");
  EXPECT_EQ(found, mark.object());
  EXPECT_FALSE(is_known && is_symmetric);
  EXPECT_TRUE(fails_with("MatDuplicate()", [&] { return MatAndersonSetSeed(mat, 2); }));
}

TEST(MatAndersonOperations, SolversFollowAMatrixThatTurnsIntoAij) {
  const auto nearest = [](EPS eps, Mat mat) {
    PetscScalar value = 0;
    check(EPSSetOperators(eps, mat, nullptr));
    check(EPSSetProblemType(eps, EPS_HEP));
    check(EPSSetFromOptions(eps));
    check(EPSSolve(eps));
    check(EPSGetEigenvalue(eps, 0, &value, nullptr));
    return PetscRealPart(value);
  };
  for (const char* method : {"-st_type anderson", "-eps_type blockdavidson",
#ifdef PETSC_HAVE_MUMPS
                             "-st_type sinvert -st_pc_type lu -st_pc_factor_mat_solver_type mumps"
#endif
       }) {
    const auto mat = small_operator();
    Owned<EPS> eps;
    Owned<EPS> dense;
    check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
    check(EPSCreate(PETSC_COMM_WORLD, dense.put()));
    PetscReal value = 0;
    {
      const ScopedOptions options(concat("-eps_target 0.4 ", method));
      nearest(eps, mat);
      check(MatZeroRowsColumnsIS(mat, own_rows(sites / 2 / world_size()), 50, nullptr, nullptr));
      value = nearest(eps, mat);
    }
    const ScopedOptions options("-eps_target 0.4 -eps_type lapack");
    EXPECT_NEAR(value, nearest(dense, mat), 1e-8) << method;
  }
}

TEST(MatAndersonOperations, AnyUnitsScaleEveryView) {
  Numbers plain;
  note_all_views(plain, small_operator("-mat_anderson_disorder 4"));
  for (const int exponent : {-200, -22, 30, 200}) {
    const auto mat =
        small_operator(concat("-mat_anderson_disorder 4e", exponent, " -mat_anderson_hopping 1e", exponent));
    Numbers seen;
    note_all_views(seen, mat);
    for (PetscScalar& value : seen) value /= std::pow(10.0, exponent);
    expect_same(seen, plain);
  }
}

TEST(MatAndersonOperations, WallsLeaveTheOtherRowsExact) {
  std::array<PetscReal, sites> potential{};
  for (PetscInt site = 0; site < sites; ++site) potential[site] = site % 5 == 0 ? 1e30 : 0.1 * site;
  const auto mat = small_operator();
  const auto hopping = twin_of(small_operator("-mat_anderson_disorder 0"));
  check(MatAndersonSetPotential(mat, sites, potential.data()));
  check(MatShift(mat, -0.25));
  const auto x = any_vector(1);
  const auto y = any_vector(2);
  check(MatMult(hopping, x, y));
  Numbers expected = gathered(y);
  const Numbers input = gathered(x);
  for (PetscInt site = 0; site < sites; ++site) expected[site] += (potential[site] - 0.25) * input[site];
  const auto twin = twin_of(mat);
  for (Mat route : {mat.get(), twin.get()}) {
    check(MatMult(route, x, y));
    expect_same(gathered(y), expected);
  }
}

}  // namespace
}  // namespace ildlm::test
