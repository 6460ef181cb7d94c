// What a program sets on the transformation's linear solver stands, and every eigensolver takes the type.
#pragma once

#include "solvers/st_cases.hpp"

namespace ildlm::test {

struct InnerChoice {
  std::string name;
  std::string solver;
  std::function<PetscErrorCode(KSP)> make;
  std::function<bool(KSP)> stands;
  bool equals_a_first_default = false;  // and so cannot be told from it before the type is set
};

template <class Value>
Value setting_of(PetscErrorCode (*getter)(KSP, Value*), KSP ksp) {
  Value value{};
  check(getter(ksp, &value));
  return value;
}

inline PC preconditioner_of(KSP ksp) {
  return setting_of(KSPGetPC, ksp);
}

inline std::vector<InnerChoice> inner_choices() {
  std::vector<InnerChoice> choices;
  for (const std::string solver : {"krylovschur", "jd"}) {
    for (const PetscReal value : {1e-7, 1e-8, 1e-9, solver == "jd" ? 1e-2 : 1e-12}) {
      choices.push_back(
          {concat("tolerance ", value), solver,
           [=](KSP ksp) { return KSPSetTolerances(ksp, value, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT); },
           [=](KSP ksp) { return tolerance_of(ksp) == value; }, value == 1e-8});
    }
    for (const PetscInt value : {20, 10000}) {
      choices.push_back(
          {concat("steps ", value), solver,
           [=](KSP ksp) { return KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, value); },
           [=](KSP ksp) {
             PetscInt steps = 0;
             check(KSPGetTolerances(ksp, nullptr, nullptr, nullptr, &steps));
             return steps == value;
           },
           value == 10000});
    }
    for (const KSPNormType value : {KSP_NORM_UNPRECONDITIONED, KSP_NORM_PRECONDITIONED}) {
      choices.push_back({concat("norm ", value), solver, [=](KSP ksp) { return KSPSetNormType(ksp, value); },
                         [=](KSP ksp) { return setting_of(KSPGetNormType, ksp) == value; }});
    }
    choices.push_back({"gmres", solver, [](KSP ksp) { return KSPSetType(ksp, KSPGMRES); },
                       [](KSP ksp) { return type_of(as_object(ksp)) == KSPGMRES; }});
    choices.push_back({"no preconditioner", solver,
                       [](KSP ksp) { return PCSetType(preconditioner_of(ksp), PCNONE); },
                       [](KSP ksp) { return type_of(as_object(preconditioner_of(ksp))) == PCNONE; }});
  }
  for (const std::string solver : {"gd", "blockdavidson"}) {
    choices.push_back({"sqmr", solver, [](KSP ksp) { return KSPSetType(ksp, KSPSQMR); },
                       [](KSP ksp) { return type_of(as_object(ksp)) == KSPSQMR; }});
  }
  choices.push_back({"no error", "krylovschur",
                     [](KSP ksp) { return KSPSetErrorIfNotConverged(ksp, PETSC_FALSE); },
                     [](KSP ksp) { return !setting_of(KSPGetErrorIfNotConverged, ksp); }, true});
  choices.push_back({"no floor", "krylovschur",
                     [](KSP ksp) { return KSPSQMRSetAcceptFloor(ksp, PETSC_FALSE); },
                     [](KSP ksp) { return !setting_of(KSPSQMRGetAcceptFloor, ksp); }, true});
  return choices;
}

TEST(InnerSettings, StandWheneverTheProgramMakesThem) {
  if (world_size() > 1) GTEST_SKIP() << "the bookkeeping is the same on each rank";
  const auto a = banded(30);
  const auto expected = nearest(spectrum(a), 0.3, 2);
  enum Moment { before_type, after_type, after_options, between_solves };
  for (const InnerChoice& choice : inner_choices()) {
    for (const Moment moment : {before_type, after_type, after_options, between_solves}) {
      if (moment == before_type && choice.equals_a_first_default) continue;
      SCOPED_TRACE(concat(choice.solver, ", ", choice.name, ", moment ", moment));
      const ScopedOptions options("-eps_target 0.3 -eps_nev 2 -eps_hermitian -eps_type " + choice.solver);
      Owned<EPS> eps;
      ST st = nullptr;
      KSP ksp = nullptr;
      check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
      check(EPSSetOperators(eps, a, nullptr));
      check(EPSGetST(eps, &st));
      check(STGetKSP(st, &ksp));
      if (moment == before_type) check(choice.make(ksp));
      check(STSetType(st, STANDERSON));
      if (moment == after_type) check(choice.make(ksp));
      check(EPSSetFromOptions(eps));
      if (moment == after_options) check(choice.make(ksp));
      check(EPSSolve(eps));
      if (moment == between_solves) check(choice.make(ksp));
      check(EPSSetTolerances(eps, 1e-7, PETSC_DEFAULT));
      check(EPSSetOperators(eps, a, nullptr));
      check(EPSSolve(eps));
      EXPECT_TRUE(choice.stands(ksp));
      PetscScalar second = 0;
      check(EPSGetEigenvalue(eps, 1, &second, nullptr));
      EXPECT_NEAR(PetscRealPart(second), expected[1], 1e-6);
    }
  }
}

TEST(InnerSettings, ADirectSolverMakesWayForIldlm) {
  Eigenproblem problem("", banded(30));
  check(KSPSetType(problem.ksp(), KSPPREONLY));
  check(PCSetType(problem.pc(), PCCHOLESKY));
  check(STSetType(problem.st(), STANDERSON));
  EXPECT_EQ(type_of(as_object(problem.ksp())), KSPSQMR);
  EXPECT_EQ(type_of(as_object(problem.pc())), PCILDLM);
}

TEST(InnerSettings, ANewLinearSolverGetsTheDefaults) {
  const auto a = banded(30);
  const auto expected = nearest(spectrum(a), 0, 2);
  Eigenproblem problem("-st_type anderson -eps_nev 2 -eps_tol 1e-10", a);
  Owned<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
  check(STSetKSP(problem.st(), ksp));
  EXPECT_TRUE(problem.yields(expected));
  EXPECT_EQ(type_of(as_object(problem.pc())), PCILDLM);
  EXPECT_DOUBLE_EQ(tolerance_of(ksp), 1e-11);
}

TEST(InnerSettings, FollowAnOuterToleranceThatIsSetAfterTheSetUp) {
  for (const std::string type : {"anderson", "sinvert -st_pc_type ildlm"}) {
    Eigenproblem problem("-eps_target 0 -st_type " + type, banded(30));
    check(EPSSetUp(problem));
    check(EPSSetTolerances(problem, 1e-12, 100));
    problem.solve();
    EXPECT_DOUBLE_EQ(tolerance_of(problem.ksp()), 1e-13);
  }
}

TEST(InnerSettings, OptionsReachAnSqmrThatIsChosenLate) {
  for (const bool accepts : {false, true}) {
    Eigenproblem problem(
        concat("-eps_target 0 -st_type sinvert -st_pc_type ildlm -st_ksp_sqmr_accept_floor ", accepts),
        banded(30));
    problem.solve();
    EXPECT_EQ(setting_of(KSPSQMRGetAcceptFloor, problem.ksp()) == PETSC_TRUE, accepts);
  }
}

TEST(InnerSettings, DecideWhetherAFailedSolveIsAnError) {
  const auto a = anderson(6, 16.5, 1);
  const std::string options = "-st_type anderson -st_pc_type none -st_ksp_max_it 2 -eps_nev 2 ";
  EXPECT_TRUE(fails_with("-st_ksp_max_it", [&] { return EPSSolve(Eigenproblem(options, a)); }));
  Eigenproblem problem(options + "-st_ksp_error_if_not_converged 0 -eps_max_it 3", a);
  EXPECT_TRUE(problem.solve().empty());
  EXPECT_LT(problem.reason(), 0);
}

TEST_P(Transformation, KeepsAPreconditionerThatTheProgramFreezes) {
  const auto a = anderson(5, 16.5, 1);
  const auto levels = spectrum(a);
  Eigenproblem problem(options(), a);
  problem.solve();
  EXPECT_FALSE(setting_of(KSPGetReusePreconditioner, problem.ksp()));
  check(KSPSetReusePreconditioner(problem.ksp(), PETSC_TRUE));
  check(EPSSetTarget(problem, 0.01));
  check(EPSSetOperators(problem, a, nullptr));
  has_factored();
  EXPECT_TRUE(problem.yields(nearest(levels, 0.01, 3)));
  EXPECT_FALSE(has_factored());
  EXPECT_TRUE(setting_of(KSPGetReusePreconditioner, problem.ksp()));
}

TEST(Anderson, ServesEverySolver) {
  const auto a = converted(anderson(4, 16.5, 1), MATAIJ);
  const auto levels = spectrum(a);
  for (const std::string type : {"power", "power -eps_power_shift_type rayleigh", "subspace", "arnoldi",
                                 "lapack", "blockdavidson", "gd -st_ksp_type sqmr"}) {
    const std::string options = "-st_type anderson -eps_target 1 -eps_nev 3 -eps_tol 1e-10 -eps_type " + type;
    EXPECT_TRUE(Eigenproblem(options, a).yields(nearest(levels, 1, 3))) << type;
  }
  for (const std::string type : {"lobpcg", "rqcg"}) {
    const std::string options = concat("-st_type anderson -eps_tol 1e-10 -eps_max_it 1000 -eps_type ", type,
                                       " -st_shift ", levels[0] - 1);
    EXPECT_TRUE(Eigenproblem(options, a).yields({levels[0]})) << type;
  }
  const std::string interval = concat((levels[29] + levels[30]) / 2, ",", (levels[33] + levels[34]) / 2);
  Eigenproblem contour(
      "-st_type anderson -eps_type ciss -rg_type interval -rg_interval_endpoints " + interval, a);
  EXPECT_TRUE(contour.yields({levels.begin() + 30, levels.begin() + 34}));
}

TEST(Anderson, KeepsItsNameWhenASolverRefusesIt) {
  Eigenproblem problem("-st_type anderson -eps_type lobpcg -eps_target 1", banded(30));
  EXPECT_TRUE(fails_with("smallest real", [&] { return EPSSolve(problem); }));
  EXPECT_EQ(type_of(as_object(problem.st())), STANDERSON);
}

}  // namespace ildlm::test
