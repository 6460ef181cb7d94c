// What PCILDLM must do on several ranks, beyond the tests that it passes on any number.
#include <slepceps.h>

#include <cmath>
#include <filesystem>
#include <regex>

#include "distributed/failing_allocation.hpp"
#include "distributed/matrices.hpp"
#include "matrix_file/read_matrix.hpp"
#include "pc_ilupack_sym/distributed/partitioner.hpp"

namespace ildlm::test {
namespace {

Owned<Mat> anderson(PetscInt size, MPI_Comm comm = PETSC_COMM_WORLD, PetscReal disorder = 16.5) {
  Owned<Mat> a;
  check(MatCreateAnderson(comm, size, disorder, 1, a.put()));
  return a;
}

Owned<KSP> solver(Mat a, const std::string& options) {
  const ScopedOptions scoped("-pc_type ildlm " + options);
  Owned<KSP> ksp;
  check(KSPCreate(comm_of(a), ksp.put()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

const char* const exactly = "-ksp_type preonly -pc_ildlm_drop_tolerance 0 -pc_ildlm_dense_size 4";
const char* const iteratively = "-ksp_type fgmres -ksp_gmres_restart 100 -ksp_max_it 100 -ksp_rtol 1e-10";

struct Outcome {
  PetscReal residual = 0;
  PetscInt steps = 0;
  std::string view;

  /// The number that the pattern's group matches in the view.
  [[nodiscard]] double number(const std::string& pattern) const {
    std::smatch match;
    if (!std::regex_search(view, match, std::regex(pattern)))
      throw Error(PETSC_ERR_PLIB, pattern, " is not in ", view);
    return std::stod(match[1]);
  }
  [[nodiscard]] double separator_percentage() const {
    return number("([0-9.]+)% of the rows are in separators");
  }

  struct Stage {
    double parts;
    double released;
    double most_rows;
    double most_work;
    double rows_left;
  };
  [[nodiscard]] std::vector<Stage> stages() const {
    const std::regex line(R"(\d+ +(\d+) +\d+ +(\d+) \| +(\d+) +\d+ +\d+ +(\d+) \| +(\d+))");
    std::vector<Stage> all;
    for (auto at = std::sregex_iterator(view.begin(), view.end(), line); at != std::sregex_iterator(); ++at) {
      const auto cell = [&at](int k) { return std::stod((*at)[k]); };
      all.push_back({cell(1), cell(2), cell(3), cell(4), cell(5)});
    }
    return all;
  }
};

Outcome solved(KSP ksp) {
  Mat a = nullptr;
  check(KSPGetOperators(ksp, &a, nullptr));
  const Owned<Vec> x = random_vector(a, 1);
  const Owned<Vec> b = random_vector(a, 1);
  check(MatMult(a, x, b));
  check(KSPSolve(ksp, b, x));
  Outcome outcome;
  outcome.residual = relative_residual(a, x, b);
  check(KSPGetIterationNumber(ksp, &outcome.steps));
  outcome.view = viewed(comm_of(a), [ksp](PetscViewer viewer) { return KSPView(ksp, viewer); });
  return outcome;
}

Outcome solved(Mat a, const std::string& options) {
  return solved(solver(a, options));
}

bool is_last_rank() {
  return world_rank() == world_size() - 1;
}

TEST(Distributed, IsExactOnIrregularMatricesInAnyLayout) {
  unsigned seed = 0;
  for (const PetscInt rows : {1, 2, 3, 7, 60, 301, 400}) {
    for (const Layout layout : {Layout::even, Layout::all_on_last, Layout::empty_first_and_growing}) {
      const Owned<Mat> a = assembled(irregular(rows, ++seed), layout);
      const Outcome outcome = solved(a, exactly);
      EXPECT_LT(outcome.residual, 1e-10) << "seed " << seed << ": " << outcome.view;
    }
  }
}

TEST(Distributed, IsExactOnADiagonalMatrixWithoutSeparators) {
  Entries entries{200, {}};
  for (PetscInt i = 0; i < entries.rows; ++i)
    entries.list.push_back({i, i, static_cast<PetscReal>(i) - 50.5});
  const Outcome outcome = solved(assembled(entries, Layout::all_on_last), exactly);
  EXPECT_LT(outcome.residual, 1e-14);
  EXPECT_EQ(outcome.separator_percentage(), 0);
}

TEST(Distributed, IsExactOnTinyLatticesAndBlockFormats) {
  for (const PetscInt size : {1, 2, 3}) EXPECT_LT(solved(anderson(size), exactly).residual, 1e-12) << size;
  const PetscInt rows = 40 * PetscInt{world_size()};
  const Owned<Mat> a = assembled(irregular(rows, 1));
  Owned<Mat> symmetric;
  check(MatTranspose(a, MAT_INITIAL_MATRIX, symmetric.put()));
  check(MatAXPY(symmetric, 1, a, DIFFERENT_NONZERO_PATTERN));
  check(MatSetBlockSize(symmetric, 2));
  check(MatSetOption(symmetric, MAT_SYMMETRIC, PETSC_TRUE));
  for (const MatType type : {MATBAIJ, MATSBAIJ}) {
    Owned<Mat> blocked;
    check(MatConvert(symmetric, type, MAT_INITIAL_MATRIX, blocked.put()));
    EXPECT_LT(solved(blocked, exactly).residual, 1e-10) << type;
  }
}

TEST(Distributed, WorksOnSubCommunicatorsSideBySide) {
  const int colour = world_rank() == 1 ? 1 : 0;
  MPI_Comm comm = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(PETSC_COMM_WORLD, colour, -world_rank(), &comm));
  EXPECT_LT(solved(anderson(6 + colour, comm), exactly).residual, 1e-11);
  EXPECT_LT(solved(assembled(irregular(300, colour), Layout::all_on_last, comm), exactly).residual, 1e-10);
  check_mpi(MPI_Comm_free(&comm));
}

TEST(Distributed, IsAsStrongAsOnOneRankHoweverTheRowsAreNumbered) {
  constexpr PetscInt size = 20;
  const Owned<Mat> whole = anderson(size, PETSC_COMM_SELF);
  const double allowed = 1.3 * static_cast<double>(solved(whole, iteratively).steps);
  const Outcome lattice = solved(anderson(size), iteratively);
  const Outcome scattered = solved(assembled(shuffled(entries_of(whole), 1)), iteratively);
  for (const Outcome& outcome : {lattice, scattered}) {
    EXPECT_LT(outcome.residual, 2e-10);
    EXPECT_LE(outcome.steps, allowed);
  }
  EXPECT_LE(lattice.separator_percentage(), 100.0 * (world_size() + 1) / size) << "about a plane a rank";
  if (pc::distributed::usable_partitioner() != nullptr) {
    EXPECT_LT(scattered.separator_percentage(), 1.5 * lattice.separator_percentage());
  }
}

TEST(Distributed, FactorsAHardMatrixByFrontsAsOneRankDoes) {
  const Outcome outcome = solved(anderson(12, PETSC_COMM_WORLD, 3), iteratively);
  EXPECT_LT(outcome.residual, 2e-10);
  EXPECT_LE(outcome.steps, solved(anderson(12, PETSC_COMM_SELF, 3), iteratively).steps + 2);
  EXPECT_NE(outcome.view.find("(fronts)"), std::string::npos) << outcome.view;
}

// The clean lattice has many zero modes. Fronts drop nothing, so a smaller tolerance could not help with
// them.
TEST(Distributed, SolvesASingularHardMatrixWithoutTightening) {
  for (MPI_Comm comm : {PETSC_COMM_SELF, PETSC_COMM_WORLD}) {
    const Outcome outcome = solved(anderson(12, comm, 0), "-ksp_type sqmr -ksp_rtol 1e-10");
    EXPECT_LT(outcome.residual, 2e-10) << outcome.view;
    EXPECT_EQ(outcome.number("drop tolerance ([0-9.e-]+),"), 1e-3);
  }
}

// As in an interior-point method, the diagonal spans many decades.
TEST(Distributed, IsAsStrongAsOnOneRankOnBadlyScaledSaddlePoints) {
  constexpr PetscInt variables = 1600;
  constexpr PetscInt constraints = 1200;
  for (unsigned seed = 0; seed < 2; ++seed) {
    std::mt19937 engine(seed);
    std::uniform_real_distribution<PetscReal> uniform(-1, 1);
    Entries entries{variables + constraints, {}};
    for (PetscInt i = 0; i < variables; ++i)
      entries.list.push_back({i, i, std::pow(10.0, 6 * uniform(engine) - 2)});
    for (PetscInt k = 0; k < constraints; ++k) {
      for (const PetscInt step : {0, 1, 40})
        entries.add_pair(variables + k, (k * variables / constraints + step) % variables,
                         1.5 + uniform(engine));
    }
    const Outcome outcome = solved(assembled(entries), iteratively);
    EXPECT_LT(outcome.residual, 2e-10);
    EXPECT_LE(outcome.steps, solved(assembled(entries, Layout::even, PETSC_COMM_SELF), iteratively).steps + 2)
        << outcome.view;
  }
}

TEST(Distributed, DropsNothingFromPartsThatAreDense) {
  constexpr PetscInt block = 220;
  const Owned<Mat> a = matrix_from(PETSC_COMM_WORLD, block * world_size(), [](PetscInt i, PetscInt j) {
    const bool coupled = i / block == j / block || std::abs(i - j) == 1;
    const PetscReal wave = std::sin(static_cast<PetscReal>((i + 1) * (j + 1)));
    return i == j ? std::copysign(1.0, wave) : coupled ? 0.01 * wave : 0;
  });
  EXPECT_LT(solved(a, "-ksp_type preonly -pc_ildlm_drop_tolerance 0.01 -pc_ildlm_precision double").residual,
            1e-9);
}

TEST(Distributed, KeepsAGoodLayout) {
  // A chain that visits the even ranks, then the odd ones.
  constexpr PetscInt length = 100;
  std::vector<PetscInt> chain(length * world_size());
  std::iota(chain.begin(), chain.end(), 0);
  std::stable_partition(chain.begin(), chain.end(), [](PetscInt row) { return row / length % 2 == 0; });
  Entries entries{static_cast<PetscInt>(chain.size()), {}};
  for (std::size_t k = 1; k < chain.size(); ++k) entries.add_pair(chain[k - 1], chain[k], 1);
  const Outcome outcome = solved(assembled(entries), exactly);
  EXPECT_LT(outcome.residual, 1e-12) << outcome.view;
  EXPECT_NE(outcome.view.find("own layout"), std::string::npos);
  EXPECT_EQ(outcome.stages().at(0).released, entries.rows - (world_size() - 1)) << "one row a cut is held";
}

TEST(Distributed, BalancesRowsThatOneRankOwns) {
  const Owned<Mat> a = assembled(entries_of(anderson(16, PETSC_COMM_SELF)), Layout::all_on_last);
  const Outcome outcome = solved(a, iteratively);
  EXPECT_LT(outcome.residual, 2e-10);
  EXPECT_NEAR(outcome.number(R"(rows +\d+ +(\d+))"), 4096.0 / world_size(), 1);
  EXPECT_LT(outcome.number(R"(rows +\d+ +\d+ +\d+ +([0-9.]+))"), 1.5);
  EXPECT_GT(outcome.number(R"(fill +(\d+))"), 0);
  EXPECT_GT(outcome.number(R"(work +(\d+))"), 0);
}

TEST(Distributed, PartsLoosenTheirBoundRatherThanPassAllOn) {
  const Outcome outcome = solved(anderson(20), std::string(iteratively) + " -pc_ildlm_inverse_bound 1");
  EXPECT_LT(outcome.residual, 2e-10);
  EXPECT_LT(outcome.stages().at(0).rows_left, 0.8 * 20 * 20 * 20);
}

TEST(Distributed, SharesTheSeparatorsAmongTheRanksHoweverTheRowsAreNumbered) {
  constexpr PetscInt size = 30;
  const Owned<Mat> whole = anderson(size, PETSC_COMM_SELF, 18);
  const Owned<KSP> serial = solver(whole, iteratively);
  const double allowed = 1.4 * static_cast<double>(solved(serial).steps);
  std::vector<Owned<Mat>> matrices;
  matrices.push_back(anderson(size, PETSC_COMM_WORLD, 18));
  if (pc::distributed::usable_partitioner() != nullptr)
    matrices.push_back(assembled(shuffled(entries_of(whole), 2)));
  for (const Owned<Mat>& a : matrices) {
    const Outcome outcome = solved(a, iteratively);
    EXPECT_LT(outcome.residual, 2e-10);
    EXPECT_LE(outcome.steps, allowed);
    const auto stages = outcome.stages();
    ASSERT_GE(stages.size(), 3) << outcome.view;
    EXPECT_EQ(stages[1].parts, world_size()) << outcome.view;
    for (const auto& stage : stages) {
      if (stage.parts == 1) {
        EXPECT_LT(stage.most_rows, stages[0].rows_left / 2) << outcome.view;
      }
    }
  }
}

// At this disorder the entries decay so fast that the later stages are sparse at any tolerance.
TEST(Distributed, IsExactThroughStagesWhoseCutsMove) {
  const Outcome outcome =
      solved(anderson(30, PETSC_COMM_WORLD, 1000), "-ksp_type preonly -pc_ildlm_drop_tolerance 1e-13");
  EXPECT_LT(outcome.residual, 1e-10);
  EXPECT_EQ(outcome.stages().at(1).parts, world_size()) << outcome.view;
}

TEST(Distributed, CountsItsWorkAsTheViewDoes) {
  const Owned<KSP> ksp = solver(anderson(16), iteratively);
  const Outcome outcome = solved(ksp);
  PC pc = nullptr;
  PetscInt64 total = 0;
  PetscInt64 critical_path = 0;
  check(KSPGetPC(ksp, &pc));
  check(PCILDLMGetWork(pc, &total, &critical_path));
  double sum = 0;
  for (const auto& stage : outcome.stages()) sum += stage.most_work;
  EXPECT_EQ(critical_path, sum);
  EXPECT_NEAR(static_cast<double>(total) / world_size(), outcome.number(R"(work +\d+ +(\d+))"), 1);
  EXPECT_LT(critical_path, total);
}

TEST(Distributed, MergesThePartsOfAHardMatrix) {
  const Outcome outcome = solved(anderson(20, PETSC_COMM_WORLD, 3), iteratively);
  EXPECT_LT(outcome.residual, 2e-10);
  const auto stages = outcome.stages();
  EXPECT_EQ(stages.at(1).parts, (world_size() + 1) / 2) << outcome.view;
  EXPECT_LT(stages.back().released, 1.3 * 2 * 20 * 20) << "the two planes that halve the lattice";
}

// Run alone, by the test distributed.many_ranks.
TEST(Distributed, DISABLED_LeavesALargeHardMatrixOnManyRanksToMumps) {
  if (!PetscDefined(HAVE_MUMPS) || PetscDefined(USE_COMPLEX)) GTEST_SKIP() << "needs a real PETSc with MUMPS";
  const Owned<Mat> a = anderson(40, PETSC_COMM_WORLD, 3);
  check(MatShift(a, 0.25));
  const Outcome outcome = solved(a, "-ksp_type preonly");
  EXPECT_NE(outcome.view.find("MUMPS"), std::string::npos) << outcome.view;
  EXPECT_LT(outcome.residual, 1e-9);
}

TEST(Distributed, SolvesSaddlePointMatricesFromACollection) {
  const char* folder = std::getenv("ILDLM_TEST_MATRICES");
  if (folder == nullptr || !std::filesystem::exists(folder)) GTEST_SKIP() << "ILDLM_TEST_MATRICES is absent";
  if (world_size() != 3) GTEST_SKIP() << "runs on 3 ranks";
  for (const char* name : {"tuma2", "bratu3d"}) {
    const Owned<Mat> a = matrix_file::read_matrix(PETSC_COMM_WORLD, concat(folder, "/", name, ".mtx.gz"));
    EXPECT_LT(solved(a, iteratively).residual, 2e-10) << name;
  }
}

TEST(Distributed, FindsTheReferenceEigenvalues) {
  // From MUMPS.
  const std::vector<PetscReal> expected{-6.4539551988e-05, -9.7387394267e-04, 3.2824035272e-03,
                                        -3.8825543071e-03, 6.4730883677e-03};
  const Owned<Mat> a = anderson(20);
  const ScopedOptions options(
      "-eps_type blockdavidson -eps_hermitian -eps_nev 5 -eps_target 0 -eps_conv_abs -eps_tol 1e-10");
  Owned<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
  check(EPSSetOperators(eps, a, nullptr));
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));
  for (PetscInt k = 0; k < std::ssize(expected); ++k) {
    PetscScalar value = 0;
    check(EPSGetEigenvalue(eps, k, &value, nullptr));
    EXPECT_NEAR(PetscRealPart(value), expected[k], 1e-11);
  }
}

// Weights on the wrong rows would leave the localized states where the factor is loosest.
TEST(Distributed, ASurveySavesFillAndNoAccuracy) {
  const Owned<Mat> a = anderson(22, PETSC_COMM_WORLD, 25);
  struct Search {
    PetscInt steps = 0;
    PetscInt64 fill = 0;
    PetscScalar last_value = 0;
  };
  const auto search = [&a](const std::string& survey) {
    const ScopedOptions options(
        "-eps_type blockdavidson -eps_hermitian -eps_nev 5 -eps_target 0 -eps_conv_abs -eps_tol 1e-10 "
        "-st_pc_ildlm_survey " +
        survey);
    Owned<EPS> eps;
    check(EPSCreate(PETSC_COMM_WORLD, eps.put()));
    check(EPSSetOperators(eps, a, nullptr));
    check(EPSSetFromOptions(eps));
    check(EPSSolve(eps));
    ST st = nullptr;
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(EPSGetST(eps, &st));
    check(STGetKSP(st, &ksp));
    check(KSPGetPC(ksp, &pc));
    Search result;
    check(EPSGetIterationNumber(eps, &result.steps));
    check(PCILDLMGetFill(pc, &result.fill, nullptr));
    check(EPSGetEigenvalue(eps, 4, &result.last_value, nullptr));
    return result;
  };
  const Search plain = search("never");
  const Search surveyed = search("always");
  EXPECT_LT(PetscAbsScalar(surveyed.last_value - plain.last_value), 1e-11);
  EXPECT_LT(surveyed.fill, plain.fill);
  EXPECT_LT(surveyed.steps, 2 * plain.steps);
}

TEST(DistributedFailure, ABadEntryOnOneRankIsNamedOnAll) {
  const auto set_up_with = [](const Entry& bad) {
    Entries entries{40, {bad}};
    for (PetscInt i = 0; i < entries.rows; ++i) entries.list.push_back({i, i, 1});
    return KSPSetUp(solver(assembled(entries), ""));
  };
  EXPECT_TRUE(fails_with("finite entries, but A(39, 39)", [&] {
    return set_up_with({39, 39, std::nan("")});
  }));
  EXPECT_TRUE(fails_with("Hermitian matrix, but A(39, 0)", [&] { return set_up_with({39, 0, 0.5}); }));
  EXPECT_TRUE(fails_with("Hermitian matrix, but A(38, 39)", [&] { return set_up_with({38, 39, 0.5}); }));
}

TEST(DistributedFailure, ABudgetExceededOnOneRankStopsAll) {
  const Owned<Mat> a = anderson(12);
  const Owned<KSP> ksp = solver(a, concat("-pc_ildlm_memory_budget ", is_last_rank() ? 0.01 : 1000));
  EXPECT_TRUE(fails_with("-pc_ildlm_memory_budget", [&] { return KSPSetUp(ksp); }));
}

/// Sets up a new solver and applies it once.
PetscErrorCode use_preconditioner(Mat a) {
  const Owned<Vec> b = random_vector(a, 1);
  return KSPSolve(solver(a, "-ksp_type preonly"), b, random_vector(a, 1));
}

std::int64_t allocations_on(int rank, Mat a) {
  check(use_preconditioner(a));  // only the first factorization of a pattern orders it
  const FailingAllocation counter(FailingAllocation::never);
  check(use_preconditioner(a));
  std::int64_t count = counter.count();
  check_mpi(MPI_Bcast(&count, 1, MPI_INT64_T, rank, PETSC_COMM_WORLD));
  return count;
}

TEST(DistributedFailure, LackOfMemoryAtAnyPointOnOneRankIsReportedOnAll) {
  const Owned<Mat> a = anderson(8);
  const int last_host = 1;  // of the second stage, which is the last here
  const std::int64_t count = allocations_on(last_host, a);
  ASSERT_GT(count, 50);
  // All of the first and the last, where the messages are, and a sample of those within the factorization.
  for (std::int64_t k = 0; k < count; k += k < 20 || k > count - 30 ? 1 : 11) {
    const FailingAllocation failure(world_rank() == last_host ? k : FailingAllocation::never);
    EXPECT_TRUE(fails_with("Out of memory", [&] { return use_preconditioner(a); })) << k << " of " << count;
  }
  EXPECT_LT(solved(a, exactly).residual, 1e-11);
}

TEST(DistributedFailure, LackOfMemoryWhileTheCutsMoveIsReportedOnAll) {
  if (world_size() != 2) GTEST_SKIP() << "runs on 2 ranks";
  const Owned<Mat> a = anderson(24, PETSC_COMM_WORLD, 100);
  ASSERT_EQ(solved(a, iteratively).stages().at(1).parts, 2);
  const std::int64_t count = allocations_on(0, a);
  for (std::int64_t k = 0; k < count; k += 3) {
    const FailingAllocation failure(world_rank() == 0 ? k : FailingAllocation::never);
    EXPECT_TRUE(fails_with("Out of memory", [&] { return use_preconditioner(a); })) << k << " of " << count;
  }
}

// Run alone, by the test distributed.failed_job.
TEST(DistributedFailure, DISABLED_LackOfMemoryOnOneRankEndsTheJob) {
  const Owned<Mat> a = anderson(8);
  const std::int64_t count = allocations_on(world_size() - 1, a);
  const FailingAllocation failure(is_last_rank() ? 3 * count / 4 : FailingAllocation::never);
  PetscCallAbort(PETSC_COMM_WORLD, use_preconditioner(a));
}

}  // namespace
}  // namespace ildlm::test
