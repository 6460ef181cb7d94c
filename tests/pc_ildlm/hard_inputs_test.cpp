// PCILDLM off the beaten path: every kind and state of matrix, extreme scales, null spaces, and a host
// program that must not notice it.
#include <petsc/private/petscimpl.h>
#include <petscksp.h>

#include <array>
#include <cfloat>
#include <cmath>
#include <cstdlib>

#include "distributed/matrices.hpp"

namespace ildlm::test {
namespace {

Owned<KSP> solver_for(Mat a, const std::string& options = "") {
  const ScopedOptions scoped("-ksp_type sqmr -pc_type ildlm -ksp_rtol 1e-10 -ksp_max_it 200 " + options);
  Owned<KSP> ksp;
  check(KSPCreate(comm_of(a), ksp.put()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

/// The graph of a square grid, without the sites that `keeps` rejects.
Entries grid(PetscInt side, const std::function<bool(PetscInt)>& keeps) {
  Entries entries{side * side, {}};
  for (PetscInt i = 0; i < entries.rows; ++i) {
    for (const PetscInt j : {i % side + 1 < side ? i + 1 : entries.rows, i + side}) {
      if (j < entries.rows && keeps(i) && keeps(j)) entries.add_pair(i, j, -1);
    }
  }
  return entries;
}

Entries shifted_grid(PetscInt side, PetscReal diagonal) {
  Entries entries = grid(side, [](PetscInt) { return true; });
  for (PetscInt i = 0; i < entries.rows; ++i) entries.list.push_back({i, i, diagonal});
  return entries;
}

Owned<Mat> of_type(const Entries& entries, MatType type, PetscInt block = 1, Layout layout = Layout::even,
                   bool structure_only = false) {
  const PetscInt local = local_rows(PETSC_COMM_WORLD, entries.rows, layout);
  Owned<Mat> a;
  check(MatCreate(PETSC_COMM_WORLD, a.put()));
  check(MatSetSizes(a, local, local, entries.rows, entries.rows));
  check(MatSetBlockSize(a, block));
  check(MatSetType(a, type));
  if (structure_only) check(MatSetOption(a, MAT_STRUCTURE_ONLY, PETSC_TRUE));
  check(MatSetUp(a));
  const bool upper_only = std::string(type).ends_with("sbaij");
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(a, &begin, &end));
  for (const auto& [i, j, value] : entries.list) {
    if (i < begin || i >= end || (upper_only && j / block < i / block)) continue;
    check(MatSetValues(a, 1, &i, 1, &j, &value, INSERT_VALUES));
  }
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

Owned<Mat> nest_of(std::array<Mat, 4> blocks) {
  Owned<Mat> nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.put()));
  return nest;
}

void expect_inverted(Mat a, const std::string& name) {
  const Owned<Vec> b = random_vector(a, 1);
  const Owned<Vec> x = random_vector(a, 0);
  PetscObjectState before = 0;
  PetscObjectState after = 0;
  check(PetscObjectStateGet(as_object(a), &before));
  check(PCApply(pc_of(solver_for(a, "-pc_ildlm_drop_tolerance 0")), b, x));
  check(PetscObjectStateGet(as_object(a), &after));
  EXPECT_LT(relative_residual(a, x, b), 1e-11) << name;
  EXPECT_EQ(after, before) << name;
}

TEST(MatrixKinds, EveryStoredTypeIsInvertedInAnyLayout) {
  const Entries entries = shifted_grid(6, 1.3);
  for (const std::string family : {"aij", "aijperm", "baij", "sbaij", "sell", "dense"}) {
    for (const std::string& type : {family, "mpi" + family}) {
      expect_inverted(of_type(entries, type.c_str()), type);
      expect_inverted(of_type(entries, type.c_str(), 3, Layout::all_on_last), type + " in blocks");
    }
  }
}

TEST(MatrixKinds, ComposedMatricesAreInverted) {
  const Owned<Mat> a = of_type(shifted_grid(6, 1.3), MATSBAIJ);
  Entries lopsided = shifted_grid(6, 5);
  lopsided.list.push_back({0, 30, 1});
  const Owned<Mat> b = assembled(lopsided);
  Owned<Mat> transposed;
  Owned<Mat> constant;
  Owned<Mat> by_subdomains;
  check(MatCreateTranspose(b, transposed.put()));
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 36, 36, 2, constant.put()));
  check(MatConvert(assembled(shifted_grid(6, 1.3)), MATIS, MAT_INITIAL_MATRIX, by_subdomains.put()));
  const Owned<Mat> saddle = nest_of({a, transposed, b, nullptr});
  expect_inverted(constant, "constant");
  expect_inverted(by_subdomains, "subdomains");
  expect_inverted(saddle, "saddle");
  check(MatCreateHermitianTranspose(b, transposed.put()));
  expect_inverted(nest_of({a, transposed, b, nullptr}), "Hermitian saddle");
  expect_inverted(nest_of({saddle, nullptr, nullptr, constant}), "nest in a nest");
}

TEST(MatrixKinds, WhatCannotBeReadIsRefusedOnEveryRank) {
  const auto refused = [](const std::string& why, Mat a) {
    return fails_with(why, [&] { return PCSetUp(pc_of(solver_for(a))); });
  };
  const Entries entries = shifted_grid(6, 5);
  const Owned<Mat> a = assembled(entries);
  Owned<Mat> other;
  check(MatCreateNormal(a, other.put()));
  EXPECT_TRUE(refused("can only multiply", other));
  EXPECT_TRUE(refused("can only multiply", nest_of({a, nullptr, nullptr, other})));
  EXPECT_TRUE(refused("MAT_STRUCTURE_ONLY", of_type(entries, MATAIJ, 1, Layout::even, true)));

  Owned<Mat> bare;
  check(MatCreate(PETSC_COMM_WORLD, bare.put()));
  check(MatSetSizes(bare, PETSC_DECIDE, PETSC_DECIDE, 36, 36));
  EXPECT_TRUE(refused("MatAssemblyEnd", bare));

  Owned<Mat> factor;
  check(MatCreateSeqDense(PETSC_COMM_SELF, 2, 2, nullptr, factor.put()));
  check(MatShift(factor, 1));
  check(MatLUFactor(factor, nullptr, nullptr, nullptr));
  EXPECT_TRUE(refused("factor", factor));

  const Owned<Mat> touched = assembled(entries);
  if (world_rank() == 0) check(MatSetValue(touched, 0, 0, 1, INSERT_VALUES));
  EXPECT_TRUE(refused("MatAssemblyEnd", touched));

  if (world_size() == 1) return;
  Owned<Mat> skewed;
  check(
      MatCreateDense(PETSC_COMM_WORLD, world_rank() == 0 ? 9 : 0, PETSC_DECIDE, 9, 9, nullptr, skewed.put()));
  check(MatAssemblyBegin(skewed, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(skewed, MAT_FINAL_ASSEMBLY));
  EXPECT_TRUE(refused("same layout", skewed));
}

TEST(MatrixKinds, OneSolverServesAnySizeAfterAReset) {
  const Owned<KSP> ksp = solver_for(assembled(shifted_grid(2, 5)));
  for (const PetscInt side : {5, 0, 20, 1}) {
    const Owned<Mat> a = assembled(shifted_grid(side, 3.3));
    const Owned<Vec> b = random_vector(a, 1);
    const Owned<Vec> x = random_vector(a, 0);
    check(KSPReset(ksp));
    check(KSPSetOperators(ksp, a, a));
    check(KSPSolve(ksp, b, x));
    if (side > 0) {
      EXPECT_LT(relative_residual(a, x, b), 1e-10) << side;
    }
  }
}

std::vector<std::pair<std::string, Entries>> hard_matrices() {
  constexpr PetscInt side = 24;
  std::mt19937 engine(3);
  std::vector<bool> present(std::size_t{side} * side);
  std::generate(present.begin(), present.end(), [&] { return engine() % 3 != 0; });
  Entries saddle = shifted_grid(side, 4);
  for (PetscInt i = 0; i < side * side; i += 3, ++saddle.rows) {
    saddle.add_pair(i, saddle.rows, 1);
    saddle.add_pair(i + 1, saddle.rows, -1);
  }
  Entries laplacian = shifted_grid(side, 0);
  for (const Entry& edge : grid(side, [](PetscInt) { return true; }).list)
    laplacian.list.push_back({edge.row, edge.row, 1});
  return {{"indefinite", shifted_grid(side, 3.7)},
          {"saddle point", saddle},
          {"Laplacian", laplacian},
          {"flat band", grid(side, [](PetscInt i) { return i % 2 == 0 || i / side % 2 == 0; })},
          {"percolation", grid(side, [&](PetscInt i) { return static_cast<bool>(present[i]); })}};
}

/// Solves D A D x = D b for a consistent b, and judges the result in the units of A.
void expect_solved_in_units(const Entries& entries, const std::vector<PetscReal>& unit,
                            const std::string& name, const std::string& options = "") {
  Entries scaled = entries;
  for (Entry& entry : scaled.list) entry.value *= unit[entry.row] * unit[entry.column];
  const Owned<Mat> a = assembled(entries);
  const Owned<Vec> d = random_vector(a, 0);
  for (PetscInt i = 0; i < entries.rows; ++i) check(VecSetValue(d, i, unit[i], INSERT_VALUES));
  check(VecAssemblyBegin(d));
  check(VecAssemblyEnd(d));
  const Owned<Vec> b = random_vector(a, 0);
  const Owned<Vec> scaled_b = random_vector(a, 0);
  const Owned<Vec> x = random_vector(a, 0);
  check(MatMult(a, random_vector(a, 1), b));
  check(VecPointwiseMult(scaled_b, b, d));
  const Owned<KSP> ksp = solver_for(assembled(scaled), options);
  check(KSPSolve(ksp, scaled_b, x));
  check(VecPointwiseMult(x, x, d));
  PetscInt steps = 0;
  check(KSPGetIterationNumber(ksp, &steps));
  EXPECT_LE(steps, 30) << name;
  // The solver's own norm sees only the largest rows.
  EXPECT_LT(relative_residual(a, x, b), 1e-6) << name;
}

TEST(Scales, RegularAndSingularSystemsConvergeInAnyUnits) {
  std::mt19937 engine(1);
  for (const auto& [name, entries] : hard_matrices()) {
    std::vector<PetscReal> graded(entries.rows);
    for (PetscInt i = 0; i < entries.rows; ++i)
      graded[i] = std::pow(10, 24.0 * static_cast<double>(i) / static_cast<double>(entries.rows) - 12);
    expect_solved_in_units(entries, graded, name + ", graded");
    std::shuffle(graded.begin(), graded.end(), engine);
    expect_solved_in_units(entries, graded, name + ", scattered");
    for (const PetscReal unit : {1e-30, 1e30}) {
      expect_solved_in_units(entries, std::vector(graded.size(), unit), concat(name, ", times ", unit));
    }
    expect_solved_in_units(entries, std::vector(graded.size(), 0.7), name + ", exactly",
                           "-pc_ildlm_drop_tolerance 0");
  }
}

TEST(Scales, PenaltiesCostNoSteps) {
  for (const PetscReal penalty : {1e10, 1e20, 1e30}) {
    Entries entries = shifted_grid(24, 3.7);
    for (PetscInt i = 0; i < entries.rows; i += 7) entries.list.push_back({i, i, penalty});
    const Owned<Mat> a = assembled(entries);
    const Owned<Vec> b = random_vector(a, 1);
    const Owned<Vec> x = random_vector(a, 0);
    check(KSPSolve(solver_for(a, "-ksp_max_it 20"), b, x));
    EXPECT_LT(relative_residual(a, x, b), 1e-10) << penalty;
  }
}

// NOLINTBEGIN(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)
TEST(Host, KeepsItsRandomNumbersAndItsSubnormals) {
  const Owned<Mat> a = assembled(shuffled(shifted_grid(24, 3.7), 1));
  const Owned<Vec> b = random_vector(a, 1);
  const Owned<Vec> x = random_vector(a, 0);
  const auto draws_after = [](const std::function<void()>& work) {
    std::srand(11);
    srand48(11);
    work();
    return std::pair(std::rand(), lrand48());
  };
  const Owned<KSP> ksp = solver_for(a, "-pc_ildlm_ordering metis -ksp_sqmr_accept_floor -ksp_rtol 1e-18");
  const ScopedOptions generator("-random_type rand48");
  EXPECT_EQ(draws_after([&] { check(KSPSolve(ksp, b, x)); }), draws_after([] {}));
  const volatile double least = DBL_MIN;
  EXPECT_GT(least / 4, 0);
}
// NOLINTEND(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)

TEST(Host, SharesTheNodeWithRanksOutsideTheCommunicator) {
  const auto budget_on = [](MPI_Comm comm) {
    const Owned<KSP> ksp = solver_for(assembled(shifted_grid(6, 5), Layout::even, comm));
    check(KSPSetUp(ksp));
    const std::string view = viewed(comm, [&](PetscViewer viewer) { return KSPView(ksp, viewer); });
    return std::stod(view.substr(view.find("MB, budget") + std::string("MB, budget").size()));
  };
  const double together = budget_on(PETSC_COMM_WORLD);
  // Only one rank comes here, so asking the others would hang. Free memory varies a little meanwhile.
  if (world_rank() == 0) {
    EXPECT_LT(budget_on(PETSC_COMM_SELF), 1.9 * together);
  }
}

}  // namespace
}  // namespace ildlm::test
