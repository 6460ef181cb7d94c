// EPSSetThreshold, which older releases of SLEPc lack.
#pragma once

#include "solvers/eigenproblem.hpp"

namespace ildlm::test {

class Threshold : public testing::Test {
 protected:
  void SetUp() override {
    const Eigenproblem probe("-eps_threshold_absolute 1", banded(3));
    PetscBool is_known = PETSC_FALSE;
    check(PetscOptionsUsed(nullptr, "eps_threshold_absolute", &is_known));
    if (!is_known) GTEST_SKIP() << "this SLEPc has no threshold";
  }
};

TEST_F(Threshold, IsRefusedByTheSolversThatCountPairs) {
  const auto a = banded(40);
  for (const char* type : {"cwi", "blockdavidson"}) {
    for (const char* kind : {"absolute 0.5", "relative 0.5", "absolute 0.5 -eps_nev 3"}) {
      const Eigenproblem problem(concat("-eps_target 0 -eps_type ", type, " -eps_threshold_", kind), a);
      EXPECT_TRUE(fails_with("takes no threshold", [&] { return EPSSolve(problem); })) << type << " " << kind;
    }
  }
}

TEST_F(Threshold, IsHonouredUnderTheSpectralTransformation) {
  const auto a = anderson(5, 16.5, 1);
  auto inside = nearest(spectrum(a), 0, 125);
  std::erase_if(inside, [](double value) { return std::abs(value) > 1.5; });
  ASSERT_GT(inside.size(), 10U);
  EXPECT_TRUE(
      Eigenproblem("-eps_target 0 -st_type anderson -eps_threshold_absolute 1.5", a).yields(inside, 1e-6));
}

}  // namespace ildlm::test
