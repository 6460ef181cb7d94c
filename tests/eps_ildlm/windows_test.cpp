// Intervals, receivers and groups of ranks as a program sees them, against dense LAPACK.

#include "eps_ildlm/client_link.hpp"
#include "eps_ildlm/policy.hpp"
#include "solvers/eigenproblem.hpp"
#include "support/attached.hpp"

namespace ildlm::test {
namespace {

using Levels = std::vector<double>;

constexpr PetscInt band_rows = 640;

const Levels& band_levels() {
  static const Levels levels = spectrum(banded(band_rows));
  return levels;
}

Levels part_of(const Levels& levels, int first, int count) {
  return {levels.begin() + first, levels.begin() + first + count};
}

double just_below(const Levels& levels, int place) {
  return (levels[place - 1] + levels[place]) / 2;
}

void ask_for(EPS eps, const Levels& levels, int first, int count) {
  check(EPSSetInterval(eps, just_below(levels, first), just_below(levels, first + count)));
  check(EPSSetWhichEigenpairs(eps, EPS_ALL));
}

testing::AssertionResult yields_just(Eigenproblem& problem, const Levels& expected) {
  if (const std::size_t count = problem.solve().size(); count != expected.size())
    return testing::AssertionFailure() << count << " pairs instead of " << expected.size();
  return problem.yields(expected, 1e-7);
}

PetscInt windows_of(EPS eps) {
  PetscInt windows = 0;
  check(EPSILDLMGetWindows(eps, &windows));
  return windows;
}

PetscInt nev_of(EPS eps) {
  PetscInt nev = 0;
  check(EPSGetDimensions(eps, &nev, nullptr, nullptr));
  return nev;
}

int groups_of(EPS eps) {
  const std::string view = viewed(PETSC_COMM_WORLD, [&](PetscViewer viewer) { return EPSView(eps, viewer); });
  const std::size_t end = view.find(" groups of ranks searched");
  return end == std::string::npos ? 1 : view[end - 1] - '0';
}

/// The norm of XᴴBX − I, where X is SLEPc's basis.
double orthonormality_error(EPS eps, Mat b = nullptr) {
  BV basis = nullptr;
  PetscInt count = 0;
  Owned<Mat> products;
  PetscReal error = 0;
  check(EPSGetBV(eps, &basis));
  check(EPSGetConverged(eps, &count));
  check(MatCreateSeqDense(PETSC_COMM_SELF, count, count, nullptr, products.put()));
  check(BVMatProject(basis, b, basis, products));
  check(MatShift(products, -1));
  check(MatNorm(products, NORM_INFINITY, &error));
  return error;
}

/// Keeps what a receiver is given.
struct Inbox {
  static PetscErrorCode receive(EPS eps, PetscReal value, Vec x, void* context) {
    return guard([&] {
      Mat a = nullptr;
      Owned<Vec> residual;
      PetscReal length = 0;
      PetscReal error = 0;
      check(EPSGetOperators(eps, &a, nullptr));
      check(VecDuplicate(x, residual.put()));
      check(MatMult(a, x, residual));
      check(VecAXPY(residual, -value, x));
      check(VecNorm(residual, NORM_2, &error));
      check(VecNorm(x, NORM_2, &length));
      auto& inbox = *static_cast<Inbox*>(context);
      inbox.values.push_back(value);
      inbox.worst = std::max({inbox.worst, error, std::abs(length - 1)});
    });
  }

  Levels values;
  double worst = 0;
};

TEST(EpsWindows, FindsOneIntervalAfterAnotherAndLeavesNevAlone) {
  const Levels& levels = band_levels();
  Eigenproblem problem("-eps_type ildlm -eps_nev 3 -eps_ildlm_verify", banded(band_rows));
  for (const auto& [first, count] : {std::pair{300, 5}, {30, 140}, {400, 1}}) {
    ask_for(problem, levels, first, count);
    ASSERT_TRUE(yields_just(problem, part_of(levels, first, count))) << count;
    EXPECT_LT(orthonormality_error(problem), 1e-7);
    EXPECT_EQ(windows_of(problem) > 1, count > 100);
    PetscInt counted = 0;
    check(EPSILDLMGetVerification(problem, nullptr, nullptr, &counted, nullptr));
    EXPECT_EQ(counted, count);
  }
  check(EPSSetInterval(problem, PETSC_MIN_REAL, just_below(levels, 4)));
  EXPECT_TRUE(yields_just(problem, part_of(levels, 0, 4)));
  check(EPSSetInterval(problem, just_below(levels, band_rows - 2), PETSC_INFINITY));
  EXPECT_TRUE(yields_just(problem, part_of(levels, band_rows - 2, 2)));
  check(EPSSetInterval(problem, just_below(levels, 200), (just_below(levels, 200) + levels[200]) / 2));
  EXPECT_TRUE(yields_just(problem, {}));
  check(EPSSetInterval(problem, 100, PETSC_MAX_REAL));
  EXPECT_TRUE(yields_just(problem, {}));

  EXPECT_EQ(nev_of(problem), 3);
  check(EPSSetWhichEigenpairs(problem, EPS_TARGET_MAGNITUDE));
  EXPECT_TRUE(yields_just(problem, nearest(levels, 0, 3)));
}

TEST(EpsWindows, ShowsMonitorsAGuessAtTheCountAndObeysTheProgramsLimit) {
  const Levels& levels = band_levels();
  Eigenproblem problem("-eps_type ildlm -eps_ildlm_groups 1", banded(band_rows));
  std::vector<std::pair<PetscInt, PetscInt>> shown;
  const auto monitor = [](EPS eps, PetscInt, PetscInt converged, PetscScalar*, PetscScalar*, PetscReal*,
                          PetscInt, void* context) {
    return guard([&] { static_cast<decltype(shown)*>(context)->emplace_back(converged, nev_of(eps)); });
  };
  check(EPSMonitorSet(problem, monitor, &shown, nullptr));
  check(EPSSetInterval(problem, just_below(levels, 300), just_below(levels, 340)));
  ASSERT_TRUE(yields_just(problem, part_of(levels, 300, 40))) << "an interval needs no EPS_ALL beside it";
  ASSERT_FALSE(shown.empty());
  for (const auto& [converged, expected] : shown) EXPECT_LE(converged, expected);
  EXPECT_EQ(shown.back(), std::pair(PetscInt{40}, PetscInt{40}));

  ask_for(problem, levels, 30, 140);
  check(EPSSetTolerances(problem, 1e-9, 1));
  EXPECT_LT(problem.solve().size(), 140);
  EXPECT_EQ(problem.reason(), EPS_DIVERGED_ITS);
}

TEST(EpsWindows, AReceiverGetsEachPairOnceAndNoneIsKept) {
  const Levels& levels = band_levels();
  const Owned<Mat> a = banded(band_rows);
  const Owned<Vec> x = random_vector(a, 0);
  Eigenproblem problem("-eps_type ildlm -eps_nev 4", a);
  for (const Levels& expected : {nearest(levels, 0, 4), part_of(levels, 30, 140)}) {
    Inbox inbox;
    check(EPSILDLMSetReceiver(problem, Inbox::receive, &inbox));
    if (expected.size() > 4) ask_for(problem, levels, 30, 140);
    Levels values = problem.solve();
    ASSERT_EQ(values.size(), expected.size());
    for (std::size_t k = 0; k < values.size(); ++k) EXPECT_NEAR(values[k], expected[k], 1e-9);
    std::ranges::sort(values);
    std::ranges::sort(inbox.values);
    EXPECT_EQ(inbox.values, values);
    EXPECT_LT(inbox.worst, 1e-7);
    for (int again = 0; again < 2; ++again)
      EXPECT_TRUE(fails_with("were not kept", [&] { return EPSGetEigenvector(problem, 0, x, nullptr); }));
  }
  check(EPSILDLMSetReceiver(problem, nullptr, nullptr));
  ask_for(problem, levels, 20, 3);
  EXPECT_TRUE(yields_just(problem, part_of(levels, 20, 3)));
}

TEST(EpsWindows, AReceiverMayFailOnOneRankOrBeLeftBehind) {
  const Owned<Mat> a = banded(40);
  Eigenproblem problem("-eps_type ildlm -eps_nev 4", a);
  const auto refuse = [](EPS, PetscReal, Vec, void*) {
    return guard([] {
      if (world_rank() == world_size() - 1) throw Error(PETSC_ERR_FILE_WRITE, "the disk is full");
    });
  };
  check(EPSILDLMSetReceiver(problem, refuse, nullptr));
  EXPECT_TRUE(fails_with("the disk is full", [&] { return EPSSolve(problem); }));

  Inbox inbox;
  check(EPSILDLMSetReceiver(problem, Inbox::receive, &inbox));
  EXPECT_EQ(problem.solve().size(), 4);
  const Owned<Mat> larger = banded(50);
  check(EPSSetOperators(problem, larger, nullptr));
  EXPECT_EQ(problem.solve().size(), 4);
  check(EPSSetType(problem, EPSBLOCKDAVIDSON));
  EXPECT_TRUE(problem.yields(nearest(spectrum(larger), 0, 4)));
  EXPECT_EQ(inbox.values.size(), 8);
}

TEST(EpsWindows, EachWindowMovesTheShiftAndTheProgramGetsItsOwnBack) {
  const Owned<Mat> a = anderson(9, 16.5, 5);
  check(MatScale(a, 0.5));
  check(MatShift(a, 0.25));
  const Levels levels = spectrum(a);
  Eigenproblem problem(
      "-eps_type ildlm -eps_ildlm_method subspace -eps_nev 210 -eps_target 1 -st_shift 1.001 -eps_tol 1e-10",
      a);
  EXPECT_TRUE(yields_just(problem, nearest(levels, 1, 210)));
  EXPECT_GT(windows_of(problem), 1);
  EXPECT_EQ(groups_of(problem) > 1, world_size() > 1);
  EXPECT_LT(orthonormality_error(problem), 1e-7);
  PetscScalar shift = 0;
  PetscInt64 applications = 0;
  check(STGetShift(problem.st(), &shift));
  check(PCILDLMGetApplicationCount(problem.pc(), &applications));
  EXPECT_EQ(shift, PetscScalar{1.001});
  EXPECT_GT(applications, 210);
}

TEST(EpsWindows, GroupsOfAnySizeCopyBothMatrices) {
  const Owned<Mat> a = converted(banded(band_rows), MATBAIJ);
  const Owned<Mat> b = matrix_from(PETSC_COMM_WORLD, band_rows, [](PetscInt i, PetscInt j) -> PetscScalar {
    return i == j ? 1 : std::abs(i - j) == 2 ? 0.2 : 0;
  });
  const Levels levels = spectrum(a, b);
  Eigenproblem problem("-eps_type ildlm -eps_ildlm_groups 2", a, b);
  ask_for(problem, levels, 30, 150);
  EXPECT_TRUE(yields_just(problem, part_of(levels, 30, 150)));
  EXPECT_EQ(groups_of(problem), std::min(world_size(), 2));
  EXPECT_LT(orthonormality_error(problem, b), 1e-7);
}

TEST(EpsWindows, APreconditionerThatTheProgramFixedStaysAsItIs) {
  const Owned<Mat> a = anderson(7, 16.5, 2);
  const Levels levels = spectrum(a);
  const auto centre = static_cast<int>(std::ranges::lower_bound(levels, 0.0) - levels.begin());
  for (const bool reuses : {false, true}) {
    Eigenproblem problem("-eps_type ildlm -eps_ildlm_method davidson", a);
    check(reuses ? KSPSetReusePreconditioner(problem.ksp(), PETSC_TRUE)
                 : STSetPreconditionerMat(problem.st(), a));
    ASSERT_TRUE(yields_just(problem, nearest(levels, 0, 1)));
    ask_for(problem, levels, centre - 2, 7);
    EXPECT_TRUE(yields_just(problem, part_of(levels, centre - 2, 7))) << reuses;
    Mat factored = nullptr;
    check(KSPGetOperators(problem.ksp(), nullptr, &factored));
    EXPECT_EQ(factored, a.get()) << reuses;
  }
}

TEST(EpsWindows, TooManyPairsAreRefusedWithAGoodEstimate) {
  constexpr int side = 12;
  const Owned<Mat> a = anderson(side, 16.5, 1);
  Eigenproblem problem("-eps_type ildlm -eps_interval -inf,0", a);
  attached<ClientLink>(EPS{problem}).memory = 3000.0 * side * side * side / world_size();
  const ErrorCapture capture;
  EXPECT_EQ(EPSSolve(problem), PETSC_ERR_MEM);
  // The spectrum is symmetric on average, and its count below 0 scatters by about √n / 3.
  const std::string message = capture.message();
  const std::string lead = "about ";
  ASSERT_NE(message.find(lead), std::string::npos) << message;
  EXPECT_NEAR(std::stod(message.substr(message.find(lead) + lead.size())), 0.5 * side * side * side, 60);
}

TEST(EpsWindows, RefusesABadIntervalOrCountOfGroups) {
  const Owned<Mat> a = banded(30);
  const auto solve = [&a](const std::string& options) {
    return [=, &a] { return guard([&] { Eigenproblem(options, a).solve(); }); };
  };
  EXPECT_TRUE(fails_with("a < b", solve("-eps_type ildlm -eps_all")));
  EXPECT_TRUE(fails_with("at least 1", solve("-eps_type ildlm -eps_ildlm_groups 0")));
  EXPECT_TRUE(fails_with("nearest a target", solve("-eps_type blockdavidson -eps_interval 0,1")));
}

TEST(EpsWindows, TheDefaultGroupsLeaveNoRankIdleWhereTheyCan) {
  EXPECT_EQ(eps::policy::fastest_groups(2, 2, 5), 2);
  EXPECT_EQ(eps::policy::fastest_groups(4, 16, 4), 4);
  EXPECT_EQ(eps::policy::fastest_groups(5, 8, 40), 4);
  EXPECT_EQ(eps::policy::fastest_groups(5, 7, 5), 5);
}

}  // namespace
}  // namespace ildlm::test
