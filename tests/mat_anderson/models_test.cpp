// The C functions of the models that store their rows. tests/driver/test_models.py checks their entries.
#include <slepceps.h>

#include "support/support.hpp"

namespace ildlm::test {
namespace {

Owned<Mat> model_from(const std::string& words, PetscInt rows = PETSC_DECIDE) {
  const ScopedOptions options(words);
  Owned<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.put()));
  if (rows != PETSC_DECIDE) check(MatSetSizes(mat, world_rank() == 0 ? rows : 0, PETSC_DECIDE, rows, rows));
  check(MatSetFromOptions(mat));
  check(MatSetUp(mat));
  return mat;
}

std::vector<PetscScalar> image_under(Mat mat) {
  const Owned<Vec> image = random_vector(mat, 1);
  check(MatMult(mat, random_vector(mat, 2), image));
  return gathered(image);
}

TEST(Models, TheSettersOfAChainDoWhatItsOptionsDo) {
  Owned<Mat> mat;
  check(MatCreateHeisenberg(PETSC_COMM_WORLD, 9, 1, 1, mat.put()));
  check(MatHeisenbergSetDisorder(mat, 3));
  check(MatHeisenbergSetSeed(mat, 4));
  check(MatHeisenbergSetAnisotropy(mat, 0.5));
  check(MatHeisenbergSetBoundary(mat, MAT_HEISENBERG_OPEN));
  check(MatHeisenbergSetMagnetization(mat, -0.5));
  check(MatAndersonSetSeed(mat, 7));  // which is for another type
  // Its size follows from its rows, which are all on one rank.
  EXPECT_EQ(image_under(mat),
            image_under(model_from("-mat_type heisenberg -mat_heisenberg_disorder 3 -mat_heisenberg_seed 4 "
                                   "-mat_heisenberg_anisotropy 0.5 -mat_heisenberg_boundary open "
                                   "-mat_heisenberg_magnetization -0.5",
                                   126)));
  PetscReal magnetization = 0;
  check(MatHeisenbergGetMagnetization(mat, &magnetization));
  EXPECT_EQ(magnetization, -0.5);
  EXPECT_TRUE(fails_with("cannot change after MatSetUp", [&] { return MatHeisenbergSetSpins(mat, 11); }));
  EXPECT_TRUE(fails_with("not of type anderson", [&] { return MatAndersonGetFlux(mat, &magnetization); }));
}

TEST(Models, TheSettersOfALatticeDoWhatItsOptionsDo) {
  const std::array<PetscReal, 2> twist{0, 0.5};
  Owned<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.put()));
  check(MatSetType(mat, MATANDERSON));
  check(MatAndersonSetSize(mat, 4));
  check(MatAndersonSetLattice(mat, "kagome"));
  check(MatSetUp(mat));
  check(MatAndersonSetTwist(mat, PETSC_FALSE, twist.data()));
  EXPECT_EQ(image_under(mat),
            image_under(
                model_from("-mat_type anderson -mat_anderson_lattice kagome -mat_anderson_twist 0,0.5", 48)));
  std::array<PetscReal, 2> read{};
  check(MatAndersonGetTwist(mat, nullptr, read.data()));
  EXPECT_EQ(read, twist);
  EXPECT_TRUE(
      fails_with("cannot change after MatSetUp", [&] { return MatAndersonSetLattice(mat, "honeycomb"); }));
}

TEST(Models, ANewSeedGivesAGraphANewPattern) {
  const Owned<Mat> mat = model_from("-mat_type anderson -mat_anderson_lattice random_regular");
  std::array<PetscObjectState, 3> patterns{};
  check(MatGetNonzeroState(mat, patterns.data()));
  check(MatAndersonSetDisorder(mat, 2));
  check(MatGetNonzeroState(mat, &patterns[1]));
  check(MatAndersonSetSeed(mat, 2));
  check(MatGetNonzeroState(mat, &patterns[2]));
  EXPECT_TRUE(patterns[0] == patterns[1] && patterns[1] != patterns[2]);
}

TEST(Models, AProgramFindsTheGroundStateOfTheCleanRing) {
  const Owned<Mat> mat =
      model_from("-mat_type heisenberg -mat_heisenberg_spins 12 -mat_heisenberg_disorder 0");
  for (const char* solver :
       {"-eps_type ildlm", "-st_type sinvert -st_pc_type ildlm -st_ksp_type sqmr -st_ksp_rtol 1e-13"}) {
    const ScopedOptions options(concat(solver, " -eps_target -6 -eps_tol 1e-10"));
    Owned<EPS> eps;
    PetscScalar energy = 0;
    check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
    check(EPSSetOperators(eps, mat, nullptr));
    check(EPSSetProblemType(eps, EPS_HEP));
    check(EPSSetFromOptions(eps));
    check(EPSSolve(eps));
    check(EPSGetEigenvalue(eps, 0, &energy, nullptr));
    EXPECT_NEAR(PetscRealPart(energy), -5.387390917445, 1e-10) << solver;
  }
}

}  // namespace
}  // namespace ildlm::test
