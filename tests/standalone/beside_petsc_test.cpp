// What the two hosts share must come out the same in both, to the bit.
#include "standalone/standalone.hpp"
#include "support/entries.hpp"
#include "support/support.hpp"

namespace ildlm::standalone {
namespace {

Owned<Mat> petsc_matrix(const std::string& options) {
  Owned<Mat> matrix;
  const test::ScopedOptions given(options);
  check(MatCreate(PETSC_COMM_SELF, matrix.put()));
  check(MatSetType(matrix, MATANDERSON));
  check(MatSetFromOptions(matrix));
  check(MatSetUp(matrix));
  return matrix;
}

TEST(BesidePetsc, ASeedGivesTheSameMatrix) {
  using models::Boundary;
  std::vector<std::pair<std::string, models::AndersonParameters>> cases{
      {"-mat_anderson_size 5 -mat_anderson_seed 7", {.size = 5, .seed = 7}},
      {"-mat_anderson_size 1", {.size = 1}},
      {"-mat_anderson_size 2 -mat_anderson_hopping_disorder 1", {.size = 2, .hopping_disorder = 1}},
      {"-mat_anderson_sides 3,4 -mat_anderson_boundary hardwall -mat_anderson_distribution cauchy "
       "-mat_anderson_anisotropy 1,0.5",
       {.boundary = Boundary::hardwall,
        .distribution = models::Distribution::cauchy,
        .anisotropy = {1, 0.5, 1, 1, 1, 1},
        .dimension = 2,
        .sides = {3, 4, 0}}}};
  if (core::is_complex<PetscScalar>)
    cases.push_back({"-mat_anderson_size 4 -mat_anderson_flux 0.25 -mat_anderson_phase_disorder 0.3",
                     {.size = 4, .flux = 0.25, .phase_disorder = 0.3}});
  for (const auto& [options, parameters] : cases) {
    const Owned<Mat> aij = as_aij(petsc_matrix(options));
    const BorrowedRows borrowed(aij);
    const auto [size, start, column, value] = borrowed.view();
    const auto rows = model_rows<PetscScalar, std::int64_t>(models::Anderson{parameters});
    ASSERT_TRUE(std::ranges::equal(rows.starts, std::span(start, size + 1))) << options;
    EXPECT_TRUE(std::ranges::equal(rows.columns, std::span(column, start[size]))) << options;
    EXPECT_TRUE(std::ranges::equal(rows.values, std::span(value, start[size]))) << options;
  }
  EXPECT_THROW((model_rows<PetscScalar, std::int32_t>(models::Anderson{{.size = 1000}})), std::length_error);
  EXPECT_THROW((model_rows<PetscScalar, std::int64_t>(models::Anderson{{.size = 100000}})), OutOfMemory);
  EXPECT_THROW((model_rows<PetscScalar, std::int64_t>(models::Anderson{{.disorder = -1}})),
               std::invalid_argument);
}

TEST(BesidePetsc, ThePreconditionerIsTheSame) {
  // Incomplete levels, fronts, and a singular matrix that needs the probes.
  for (const double disorder : {16.5, 2.0, 0.0}) {
    Owned<Mat> matrix;
    Owned<PC> pc;
    Owned<Vec> x;
    Owned<Vec> y;
    check(MatCreateAnderson(PETSC_COMM_SELF, 12, disorder, 1, matrix.put()));
    check(MatCreateVecs(matrix, x.put(), y.put()));
    check(PCCreate(PETSC_COMM_SELF, pc.put()));
    check(PCSetType(pc, PCILDLM));
    check(PCSetOperators(pc, matrix, matrix));
    check(VecSet(x, 1));
    check(PCApply(pc, x, y));

    const Factor<PetscScalar> factor(Matrix<PetscScalar>(
        model_rows<PetscScalar, std::int32_t>(models::Anderson{{.size = 12, .disorder = disorder}}).view()));
    std::vector<PetscScalar> own(factor.size(), 1);
    factor.apply(1, own.data(), own.data());
    const PetscScalar* expected = nullptr;
    check(VecGetArrayRead(y, &expected));
    EXPECT_TRUE(std::equal(own.begin(), own.end(), expected)) << disorder;
    check(VecRestoreArrayRead(y, &expected));
  }
}

}  // namespace
}  // namespace ildlm::standalone
