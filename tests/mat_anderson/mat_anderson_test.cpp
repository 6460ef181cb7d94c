#include <petscksp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <filesystem>
#include <fstream>
#include <numbers>

#include "support/support.hpp"

namespace ildlm::test {
namespace {

const std::string periodic = "-mat_anderson_seed 7";
const std::string hardwall = periodic + " -mat_anderson_boundary hardwall";
const std::string off_diagonal = periodic +
                                 " -mat_anderson_onsite 1.28 -mat_anderson_disorder 0 -mat_anderson_hopping 0"
                                 " -mat_anderson_hopping_disorder 1";
const std::vector<std::string> models{periodic,
                                      hardwall,
                                      off_diagonal,
                                      hardwall + " -mat_anderson_hopping_disorder 2",
#ifdef PETSC_USE_COMPLEX
                                      periodic + " -mat_anderson_phase_disorder 1",
                                      hardwall + " -mat_anderson_flux 0.3"
#endif
};

Owned<Mat> lattice(PetscInt size, const std::string& model, MPI_Comm comm = PETSC_COMM_WORLD,
                   PetscInt local_rows = PETSC_DECIDE) {
  const ScopedOptions options(concat("-mat_type anderson -mat_anderson_size ", size, " ", model));
  Owned<Mat> mat;
  check(MatCreate(comm, mat.put()));
  check(MatSetSizes(mat, local_rows, local_rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetFromOptions(mat));
  check(MatSetUp(mat));
  return mat;
}

PetscInt rows_of(Mat mat) {
  PetscInt rows = 0;
  check(MatGetSize(mat, &rows, nullptr));
  return rows;
}

Owned<Mat> converted(Mat mat, MatType type = MATAIJ) {
  Owned<Mat> result;
  check(MatConvert(mat, type, MAT_INITIAL_MATRIX, result.put()));
  return result;
}

std::vector<PetscScalar> product(Mat mat, decltype(MatMult) multiply = MatMult, unsigned seed = 1) {
  const auto x = random_vector(mat, seed);
  const auto y = random_vector(mat, 0);
  check(multiply(mat, x, y));
  return gathered(y);
}

PetscReal distance(const std::vector<PetscScalar>& a, const std::vector<PetscScalar>& b) {
  PetscReal sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += PetscAbsScalar(a[i] - b.at(i));
  return sum / static_cast<PetscReal>(a.size());
}

std::vector<PetscScalar> diagonal_of(Mat mat) {
  return product(mat, [](Mat a, Vec, Vec diagonal) { return MatGetDiagonal(a, diagonal); });
}

constexpr PetscReal rounding = 1e-13;

// Every way to multiply, and the assembled entries, against the same matrix on one rank.
void expect_acts_like(Mat mat, Mat sequential) {
  const auto expected = product(sequential);
  EXPECT_LT(distance(product(mat), expected), rounding);
  EXPECT_LT(distance(product(converted(mat)), expected), rounding);
  EXPECT_LT(distance(product(mat, MatMultTranspose), product(sequential, MatMultTranspose)), rounding);

  PetscErrorCode (*interleaved)(Mat, PetscInt, const PetscScalar*, PetscScalar*) = nullptr;
  check(PetscObjectQueryFunction(as_object(mat), "MatMultInterleaved_C", &interleaved));
  ASSERT_NE(interleaved, nullptr);
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(mat, &begin, &end));
  for (const int width : {8, 3}) {
    std::vector<PetscScalar> x((end - begin) * width);
    std::vector<PetscScalar> y = x;
    std::vector<PetscScalar> wanted = x;
    for (int v = 0; v < width; ++v) {
      const auto column = gathered(random_vector(sequential, v));
      const auto image = product(sequential, MatMult, v);
      for (PetscInt row = begin; row < end; ++row) {
        x[(row - begin) * width + v] = column[row];
        wanted[(row - begin) * width + v] = image[row];
      }
    }
    check(interleaved(mat, width, x.data(), y.data()));
    EXPECT_TRUE(y.empty() || distance(y, wanted) < rounding) << "width " << width;
  }
}

// The values are sum_rc cos(r + 1) A(r, c) sin(2 c + 2), from a NumPy implementation of docs/operator.md.
TEST(MatAnderson, MatchesAnIndependentConstruction) {
  const struct {
    PetscInt size;
    std::string model;
    PetscReal value;
  } cases[] = {
      {1, periodic, 6.596950262225291},
      {1, hardwall, 3.649177283622001},
      {1, off_diagonal, -0.27772797892776807},
      {2, periodic, -0.013664795605802783},
      {2, hardwall, 5.588391786498976},
      {2, off_diagonal, 1.434295279030477},
      {3, periodic, 0.6716968249447194},
      {3, hardwall, -1.1447633640274997},
      {3, off_diagonal, -0.022428920442396187},
      {5, periodic, -26.90568422077022},
      {5, hardwall, -25.430064606003036},
      {5, off_diagonal, -4.344754658424109},
      {3, periodic + " -mat_anderson_distribution gaussian", -6.545101254181695},
      {3, periodic + " -mat_anderson_distribution cauchy", -204.39978692349567},
      {3, periodic + " -mat_anderson_distribution binary -mat_anderson_concentration 0.3", 6.337468857443278},
      {3, periodic + " -mat_anderson_anisotropy 0.5,-2,3", 1.1811684037320982},
      {1, periodic + " -mat_anderson_dimension 1", 4.631768276489764},
      {2, periodic + " -mat_anderson_dimension 1", 4.0476237561171695},
      {7, periodic + " -mat_anderson_dimension 1", 12.07476711023434},
      {4, periodic + " -mat_anderson_dimension 2", 3.1127643771155373},
      {3, periodic + " -mat_anderson_sides 2,M,5", 10.577037398313257},
      {3, periodic + " -mat_anderson_sides 4,1,M -mat_anderson_boundary hardwall", 9.337544073597332},
      {5,
       periodic + " -mat_anderson_sides M,3 -mat_anderson_anisotropy 2,0.25 -mat_anderson_hopping_disorder 1",
       9.33776037481376},
  };
  for (const auto& [size, model, value] : cases) {
    const auto aij = converted(lattice(size, model, PETSC_COMM_SELF));
    PetscScalar sum = 0;
    for (PetscInt row = 0; row < rows_of(aij); ++row) {
      for (PetscInt column = 0; column < rows_of(aij); ++column) {
        PetscScalar entry = 0;
        check(MatGetValues(aij, 1, &row, 1, &column, &entry));
        sum += std::cos(row + 1) * entry * std::sin(2 * column + 2);
      }
    }
    EXPECT_LT(PetscAbsScalar(sum - value), 1e-12) << size << " " << model;
  }
}

void expect_same_in_any_layout(PetscInt size, const std::string& model) {
  SCOPED_TRACE(concat(size, " ", model));
  const auto sequential = converted(lattice(size, model, PETSC_COMM_SELF));
  const PetscInt rows = rows_of(sequential);
  // Rank 0 stops in the middle of a line, the last rank takes the rest, and those between are empty.
  const PetscInt head = world_size() > 1 ? rows * 2 / 7 : 0;
  const PetscInt uneven = world_rank() == world_size() - 1 ? rows - head : (world_rank() == 0 ? head : 0);
  expect_acts_like(lattice(size, model), sequential);
  expect_acts_like(lattice(size, model, PETSC_COMM_WORLD, uneven), sequential);
}

TEST(MatAnderson, DoesNotDependOnTheRowLayout) {
  for (const PetscInt size : {1, 2, 3, 6}) {
    for (const auto& model : models) expect_same_in_any_layout(size, model);
  }
  expect_same_in_any_layout(1500, "-mat_anderson_dimension 1 -mat_anderson_distribution gaussian");
  expect_same_in_any_layout(2, "-mat_anderson_dimension 1");
  expect_same_in_any_layout(5, "-mat_anderson_sides 2,M,3 -mat_anderson_anisotropy 0.5,-2,3");
  expect_same_in_any_layout(5, off_diagonal + " -mat_anderson_sides M,3 -mat_anderson_anisotropy 2,0.25");
  expect_same_in_any_layout(4, hardwall + " -mat_anderson_sides 1,M,3 -mat_anderson_distribution binary");
}

// Between hard walls, the product of sin(k_a (x_a + 1)) with k_a = pi / (side + 1) has energy sum 2 t_a cos
// k_a. On a ring, a constant has energy sum 2 t_a.
TEST(MatAnderson, CleanLatticesHaveTheirBandEdges) {
  constexpr std::array<PetscInt, 3> sides{4, 2, 5};
  constexpr std::array<PetscReal, 3> factors{0.5, -2, 3};
  for (const PetscInt dimension : {1, 2, 3}) {
    for (const auto boundary : {MAT_ANDERSON_HARDWALL, MAT_ANDERSON_PERIODIC}) {
      Owned<Mat> mat;
      check(MatCreate(PETSC_COMM_SELF, mat.put()));
      check(MatSetType(mat, MATANDERSON));
      check(MatAndersonSetDimension(mat, dimension));
      check(MatAndersonSetSides(mat, sides.data()));
      check(MatAndersonSetDisorder(mat, 0));
      check(MatSetUp(mat));
      check(MatAndersonSetAnisotropy(mat, factors.data()));
      check(MatAndersonSetBoundary(mat, boundary));
      const auto wave = random_vector(mat, 0);
      const auto image = random_vector(mat, 0);
      PetscReal energy = 0;
      for (PetscInt row = 0; row < rows_of(mat); ++row) {
        PetscReal amplitude = 1;
        energy = 0;
        for (PetscInt axis = 0, rest = row; axis < dimension; rest /= sides[axis++]) {
          const double k =
              boundary == MAT_ANDERSON_PERIODIC ? 0 : std::numbers::pi / static_cast<double>(sides[axis] + 1);
          if (k != 0) amplitude *= std::sin(k * static_cast<double>(rest % sides[axis] + 1));
          energy += 2 * factors[axis] * std::cos(k);
        }
        check(VecSetValue(wave, row, amplitude, INSERT_VALUES));
      }
      check(MatMult(mat, wave, image));
      check(VecScale(wave, energy));
      EXPECT_LT(distance(gathered(image), gathered(wave)), rounding) << dimension << " " << boundary;
    }
  }
}

// Kolmogorov's distance exceeds 2 / sqrt(n) with probability 7e-4.
TEST(MatAnderson, DistributionsHaveTheStatedWidths) {
  constexpr double width = 3;
  const auto largest_gap = [](const char* name, auto cumulative) {
    std::vector<double> energies;
    for (const PetscScalar entry :
         diagonal_of(lattice(20, concat("-mat_anderson_disorder 3 -mat_anderson_distribution ", name))))
      energies.push_back(PetscRealPart(entry));
    const auto count = static_cast<double>(energies.size());
    double gap = 0;
    for (int step = -160; step < 160; ++step) {
      const double x = (step + 0.5) / 8;
      const auto below = std::count_if(energies.begin(), energies.end(), [x](double e) { return e < x; });
      gap = std::max(gap, std::abs(static_cast<double>(below) / count - cumulative(x)));
    }
    return gap * std::sqrt(count);
  };
  EXPECT_LT(largest_gap("box", [](double x) { return std::clamp(0.5 + x / width, 0.0, 1.0); }), 2);
  EXPECT_LT(largest_gap("gaussian", [](double x) { return std::erfc(-x * std::sqrt(6) / width) / 2; }), 2);
  EXPECT_LT(largest_gap("cauchy", [](double x) { return 0.5 + std::atan(x / width) / std::numbers::pi; }), 2);
  EXPECT_LT(largest_gap("binary -mat_anderson_concentration 0.2",
                        [](double x) { return (x > -width / 2 ? 0.8 : 0) + (x > width / 2 ? 0.2 : 0); }),
            2);
}

// The file exists on rank 0 alone.
class GivenPotential : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path); }

  [[nodiscard]] Owned<Mat> from_text(const std::string& text, const std::string& model = "") const {
    if (world_rank() == 0) std::ofstream(path) << text;
    return lattice(3, concat("-mat_anderson_sides M,2 -mat_anderson_potential_file ", path, " ", model));
  }

  const std::string path = concat(testing::TempDir(), "potential-", getpid());
};

TEST_F(GivenPotential, IsTheDiagonalUnlessDisorderIsAskedFor) {
  const std::string text = "1 2 3\n-4 0.5 6\n";
  const std::vector<PetscScalar> given{1, 2, 3, -4, 0.5, 6};
  EXPECT_EQ(diagonal_of(from_text(text)), given);

  const std::string disorder = "-mat_anderson_disorder 2 -mat_anderson_seed ";
  const auto mat = from_text(text, disorder + "1");
  std::filesystem::remove(path);  // a new sample does not go back to the file
  check(MatAndersonSetSeed(mat, 2));
  const auto twin = lattice(3, "-mat_anderson_sides M,2 " + disorder + "2");
  auto expected = diagonal_of(twin);
  for (size_t row = 0; row < given.size(); ++row) expected[row] += given[row];
  EXPECT_EQ(diagonal_of(mat), expected);

  PetscInt count = 0;
  const PetscReal* values = nullptr;
  check(MatAndersonGetPotential(mat, &count, &values));
  check(MatAndersonSetPotential(twin, count, values));
  EXPECT_EQ(product(twin), product(mat));
  check(MatAndersonSetPotential(twin, 0, nullptr));
  EXPECT_EQ(product(twin), product(lattice(3, "-mat_anderson_sides M,2 " + disorder + "2")));
}

TEST_F(GivenPotential, IsRefusedOnEveryRankWithTheCause) {
  const auto refuses = [&](const std::string& message, const std::string& text) {
    return fails_with(message, [&] { return guard([&] { const auto mat = from_text(text); }); });
  };
  EXPECT_TRUE(refuses("6 sites of a lattice of 3 x 2, but ", "1\n2\n3\n4\n5\n"));
  EXPECT_TRUE(refuses("holds 7 numbers up to line 3", "1 2 3\n4 5 6\n7\n\n"));
  EXPECT_TRUE(refuses("line 2: 'nan' is not a finite number", "1 2 3\n4 nan 6\n"));
  const auto mat = lattice(2, "-mat_anderson_dimension 1");
  const std::array<PetscReal, 3> values{1, 2, INFINITY};
  EXPECT_TRUE(fails_with("inf in row 2", [&] { return MatAndersonSetPotential(mat, 3, values.data()); }));
  EXPECT_TRUE(fails_with("holds 1 numbers", [&] { return MatAndersonSetPotential(mat, 1, values.data()); }));
  EXPECT_EQ(product(mat), product(lattice(2, "-mat_anderson_dimension 1")));
}

TEST(MatAnderson, WorksOnASubcommunicator) {
  MPI_Comm half = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(PETSC_COMM_WORLD, world_rank() % 2, 0, &half));
  const PetscInt size = 4 + world_rank() % 2;
  expect_acts_like(lattice(size, periodic, half), converted(lattice(size, periodic, PETSC_COMM_SELF)));
  check_mpi(MPI_Comm_free(&half));
}

TEST(MatAnderson, ShiftScaleDuplicateAndCopyActAsOnTheAssembledMatrix) {
  for (const auto& model : models) {
    const auto original = lattice(4, model);
    const auto twin = converted(lattice(4, model, PETSC_COMM_SELF));
    const auto before = product(original);
    Owned<Mat> copy;
    check(MatDuplicate(original, MAT_COPY_VALUES, copy.put()));
    for (Mat mat : {copy.get(), twin.get()}) {
      check(MatShift(mat, 0.75));
      check(MatScale(mat, PetscSqrtScalar(PetscScalar(PetscDefined(USE_COMPLEX) ? -2 : 2))));
      check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
      check(MatShift(mat, -3));
    }
    check(MatSetOption(twin, MAT_HERMITIAN, PETSC_FALSE));
    expect_acts_like(copy, twin);
    EXPECT_EQ(product(original), before);
    check(MatCopy(original, copy, SAME_NONZERO_PATTERN));
    EXPECT_EQ(product(copy), before);
  }
}

TEST(MatAnderson, NormsAndDiagonalMatchTheAssembledMatrix) {
  for (const PetscInt size : {1, 2, 5}) {
    const auto mat = lattice(size, off_diagonal);
    check(MatShift(mat, -0.5));
    const auto aij = converted(mat);
    for (const NormType type : {NORM_1, NORM_INFINITY, NORM_FROBENIUS}) {
      PetscReal ours = 0;
      PetscReal theirs = 0;
      check(MatNorm(mat, type, &ours));
      check(MatNorm(aij, type, &theirs));
      EXPECT_NEAR(ours, theirs, rounding * theirs);
    }
    EXPECT_EQ(diagonal_of(mat), diagonal_of(aij));
  }
}

TEST(MatAnderson, MultipliesADenseMatrix) {
  const auto mat = lattice(4, hardwall);
  check(MatShift(mat, 2));
  Owned<Mat> x;
  check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 64, 5, nullptr, x.put()));
  check(MatSetRandom(x, nullptr));
  Owned<Mat> y;
  check(MatMatMult(mat, x, MAT_INITIAL_MATRIX, PETSC_DEFAULT, y.put()));
  check(MatScale(x, 3));
  check(MatMatMult(mat, x, MAT_REUSE_MATRIX, PETSC_DEFAULT, y.address()));
  PetscBool equal = PETSC_FALSE;
  check(MatMatMultEqual(converted(mat), x, y, 3, &equal));
  EXPECT_TRUE(equal);
}

TEST(MatAnderson, ConvertsToOtherTypesInPlaceAndAgain) {
  auto mat = lattice(4, periodic);
  for (const MatType type : {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE}) {
    auto result = converted(mat, type);
    EXPECT_LT(distance(product(result), product(mat)), rounding) << type;
    check(MatShift(mat, 1));
    check(MatConvert(mat, type, MAT_REUSE_MATRIX, result.address()));
    EXPECT_LT(distance(product(result), product(mat)), rounding) << type;
  }
  const auto expected = product(mat);
  check(MatConvert(mat, MATAIJ, MAT_INPLACE_MATRIX, mat.address()));
  EXPECT_LT(distance(product(mat), expected), rounding);
}

TEST(MatAnderson, AddsItselfAndOtherMatrices) {
  const auto mass =
      matrix_from(PETSC_COMM_WORLD, 64, [](PetscInt i, PetscInt j) { return (i + j) % 9 == 0 ? 1.0 : 0.0; });
  const auto same = lattice(4, periodic);
  const auto other = lattice(4, off_diagonal);
  for (Mat term : {same.get(), other.get(), mass.get()}) {
    const auto sum = lattice(4, periodic);
    const auto twin = converted(sum);
    check(MatAXPY(sum, -0.25, term, DIFFERENT_NONZERO_PATTERN));
    check(MatAXPY(twin, -0.25, converted(term), DIFFERENT_NONZERO_PATTERN));
    EXPECT_LT(distance(product(sum), product(twin)), rounding);
    check(MatCopy(same, sum, DIFFERENT_NONZERO_PATTERN));
    EXPECT_LT(distance(product(sum), product(same)), rounding);
  }
}

TEST(MatAnderson, ServesPetscsOwnPreconditionersAfterAChange) {
  for (const char* pc : {"jacobi", "bjacobi", "asm"}) {
    const auto mat = lattice(5, periodic);
    const ScopedOptions options(concat("-ksp_rtol 1e-12 -pc_type ", pc));
    Owned<KSP> ksp;
    check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
    check(KSPSetOperators(ksp, mat, mat));
    check(KSPSetFromOptions(ksp));
    const auto b = random_vector(mat, 1);
    const auto x = random_vector(mat, 2);
    for (int pass = 0; pass < 2; ++pass) {
      check(MatShift(mat, 20));
      check(KSPSolve(ksp, b, x));
      EXPECT_LT(relative_residual(mat, x, b), 1e-10) << pc;
    }
  }
}

TEST(MatAnderson, SettersRedrawAndShowInTheView) {
  Owned<Mat> mat;
  check(MatCreateAnderson(PETSC_COMM_WORLD, 4, 16.5, 1, mat.put()));
  check(MatAndersonSetSeed(mat, 7));
  check(MatAndersonSetBoundary(mat, MAT_ANDERSON_HARDWALL));
  EXPECT_EQ(product(mat), product(lattice(4, hardwall)));
  uint64_t seed = 0;
  check(MatAndersonGetSeed(lattice(2, "-mat_anderson_seed 18446744073709551615"), &seed));
  EXPECT_EQ(seed, UINT64_MAX);
  const auto text = viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) {
    check(PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_INFO));
    return MatView(mat, viewer);
  });
  EXPECT_NE(text.find("size 4, disorder 16.5, seed 7, boundary hardwall"), std::string::npos) << text;
}

TEST(MatAnderson, TakesItsSizeFromTheMatAndItsOptionsFromThePrefix) {
  const ScopedOptions options("-h_mat_type anderson -h_mat_anderson_seed 7 -mat_anderson_seed 8");
  Owned<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.put()));
  check(MatSetOptionsPrefix(mat, "h_"));
  check(MatSetSizes(mat, PETSC_DECIDE, PETSC_DECIDE, 27, 27));
  check(MatSetFromOptions(mat));
  check(MatSetUp(mat));
  EXPECT_EQ(product(mat), product(lattice(3, periodic)));
}

TEST(MatAnderson, TakesTheFreeSidesFromTheMat) {
  const ScopedOptions options("-mat_type anderson -mat_anderson_sides M,2,M");
  Owned<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.put()));
  check(MatSetSizes(mat, PETSC_DECIDE, PETSC_DECIDE, 50, 50));
  check(MatSetFromOptions(mat));
  check(MatSetUp(mat));
  std::array<PetscInt, 3> sides{};
  check(MatAndersonGetShape(mat, sides.data()));
  EXPECT_EQ(sides, (std::array<PetscInt, 3>{5, 2, 5}));
  check(MatAndersonGetSides(mat, sides.data()));
  EXPECT_EQ(sides, (std::array<PetscInt, 3>{0, 2, 0}));
  EXPECT_TRUE(fails_with("cannot change", [&] { return MatAndersonSetDimension(mat, 2); }));
}

TEST(MatAnderson, RefusesBadParametersByName) {
  const auto refuses = [](const std::string& message, const std::string& model,
                          PetscInt local_rows = PETSC_DECIDE) {
    return fails_with(message,
                      [&] { return guard([&] { lattice(3, model, PETSC_COMM_WORLD, local_rows); }); });
  };
  EXPECT_TRUE(refuses("must be at least 1, not 0", "-mat_anderson_size 0"));
  EXPECT_TRUE(refuses("whole number", "-mat_anderson_size 2.5"));
  EXPECT_TRUE(refuses("indices", "-mat_anderson_size 3000000"));
  EXPECT_TRUE(refuses("finite and at least 0, not -1", "-mat_anderson_disorder -1"));
  EXPECT_TRUE(refuses("finite", "-mat_anderson_disorder nan"));
  EXPECT_TRUE(refuses("needs a number", "-mat_anderson_disorder"));
  EXPECT_TRUE(refuses("not negative", "-mat_anderson_seed -1"));
  EXPECT_TRUE(refuses("periodic or hardwall", "-mat_anderson_boundary open"));
  EXPECT_TRUE(refuses("box, gaussian, cauchy or binary", "-mat_anderson_distribution normal"));
  EXPECT_TRUE(refuses("needs -mat_anderson_distribution binary", "-mat_anderson_concentration 0.2"));
  EXPECT_TRUE(
      refuses("from 0 to 1, not 20", "-mat_anderson_distribution binary -mat_anderson_concentration 20"));
  EXPECT_TRUE(refuses("from 1 to 6, not 7", "-mat_anderson_dimension 7"));
  EXPECT_TRUE(refuses("each of 3 dimensions, not 2", "-mat_anderson_anisotropy 1,2"));
  EXPECT_TRUE(refuses("finite", "-mat_anderson_anisotropy 1,2,inf"));
  EXPECT_TRUE(refuses("each of 2 dimensions, not 3", "-mat_anderson_dimension 2 -mat_anderson_sides M,M,4"));
  EXPECT_TRUE(refuses("not 7", "-mat_anderson_sides M,2,2,2,2,2,2"));
  EXPECT_TRUE(refuses("got '0'", "-mat_anderson_sides M,0"));
  EXPECT_TRUE(refuses("has no effect", "-mat_anderson_sides 4,5"));
  EXPECT_TRUE(refuses("periodic side of 1", "-mat_anderson_sides M,M,1"));
  EXPECT_TRUE(refuses("cannot open", "-mat_anderson_potential_file no/such/file"));
  EXPECT_TRUE(refuses("27 sites", "", 5));
  EXPECT_TRUE(
      refuses(PetscDefined(USE_COMPLEX) ? "multiple of 1/9" : "complex scalars", "-mat_anderson_flux 0.1"));
  EXPECT_TRUE(fails_with("cannot change", [] { return MatAndersonSetSize(lattice(3, ""), 4); }));
}

#ifdef PETSC_USE_COMPLEX
TEST(MatAnderson, EveryPlaquetteHoldsTheFluxAndTheMatrixIsHermitian) {
  constexpr PetscInt size = 4;
  const auto aij = converted(lattice(size, "-mat_anderson_flux 0.1875", PETSC_COMM_SELF));
  const auto hop = [&](PetscInt i, PetscInt j, PetscInt di, PetscInt dj) {
    const PetscInt from = i % size + size * (j % size);
    const PetscInt to = (i + di) % size + size * ((j + dj) % size);
    PetscScalar entry = 0;
    check(MatGetValues(aij, 1, &from, 1, &to, &entry));
    return entry;
  };
  for (PetscInt i = 0; i < size; ++i) {
    for (PetscInt j = 0; j < size; ++j) {
      const PetscScalar loop =
          hop(i, j, 1, 0) * hop(i + 1, j, 0, 1) * hop(i + 1, j + 1, -1, 0) * hop(i, j + 1, 0, -1);
      EXPECT_LT(std::abs(loop - std::polar(1.0, 2 * PETSC_PI * 0.1875)), rounding) << i << ", " << j;
    }
  }
  const auto phases = converted(lattice(size, "-mat_anderson_phase_disorder 1"));
  const auto transposed = product(phases, MatMultTranspose);
  EXPECT_GT(distance(transposed, product(phases)), 0.1);
  check(MatSetOption(phases, MAT_HERMITIAN, PETSC_FALSE));  // or MatConjugate does nothing
  check(MatConjugate(phases));
  EXPECT_LT(distance(transposed, product(phases)), rounding);
}
#endif

}  // namespace
}  // namespace ildlm::test
