// Matrices with a chosen layout, built from a list of entries that every rank has.
#pragma once

#include <algorithm>
#include <numeric>
#include <random>

#include "support/support.hpp"

namespace ildlm::test {

struct Entry {
  PetscInt row;
  PetscInt column;
  PetscScalar value;
};

struct Entries {
  PetscInt rows = 0;
  std::vector<Entry> list;

  void add_pair(PetscInt i, PetscInt j, PetscScalar value, bool hermitian = true) {
    list.push_back({i, j, value});
    list.push_back({j, i, hermitian ? PetscConj(value) : value});
  }
};

enum class Layout { even, all_on_last, empty_first_and_growing };

inline PetscInt local_rows(MPI_Comm comm, PetscInt rows, Layout layout) {
  int rank = 0;
  int ranks = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  check_mpi(MPI_Comm_size(comm, &ranks));
  if (layout == Layout::even || ranks == 1) return PETSC_DECIDE;
  if (layout == Layout::all_on_last) return rank == ranks - 1 ? rows : 0;
  const auto start = [&](PetscInt r) { return rows * r * (r - 1) / (PetscInt{ranks} * (ranks - 1)); };
  return start(rank + 1) - start(rank);
}

inline Owned<Mat> assembled(const Entries& entries, Layout layout = Layout::even,
                            MPI_Comm comm = PETSC_COMM_WORLD) {
  const PetscInt local = local_rows(comm, entries.rows, layout);
  Owned<Mat> a;
  check(MatCreateAIJ(comm, local, local, entries.rows, entries.rows, 16, nullptr, 16, nullptr, a.put()));
  check(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(a, &begin, &end));
  for (const auto& [i, j, value] : entries.list) {
    if (i >= begin && i < end) check(MatSetValues(a, 1, &i, 1, &j, &value, ADD_VALUES));
  }
  check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return a;
}

inline Entries entries_of(Mat sequential) {
  Owned<Mat> aij;
  Entries entries;
  check(MatConvert(sequential, MATAIJ, MAT_INITIAL_MATRIX, aij.put()));
  check(MatGetSize(aij, &entries.rows, nullptr));
  for (PetscInt i = 0; i < entries.rows; ++i) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(aij, i, &count, &columns, &values));
    for (PetscInt e = 0; e < count; ++e) entries.list.push_back({i, columns[e], values[e]});
    check(MatRestoreRow(aij, i, &count, &columns, &values));
  }
  return entries;
}

inline Entries shuffled(Entries entries, unsigned seed) {
  std::vector<PetscInt> number(entries.rows);
  std::iota(number.begin(), number.end(), 0);
  std::shuffle(number.begin(), number.end(), std::mt19937(seed));
  for (Entry& entry : entries.list) entry = {number[entry.row], number[entry.column], entry.value};
  return entries;
}

/// Indefinite and irregular. By the seed: with zeros on the diagonal, a dense row, several components, zeros
/// stored on one side of the diagonal only, and (with complex scalars) Hermitian or complex symmetric.
inline Entries irregular(PetscInt rows, unsigned seed) {
  std::mt19937 engine(seed);
  const auto chance = [&engine] { return engine() % 2 == 0; };
  const auto any_row = [&] { return static_cast<PetscInt>(engine() % rows); };
  const auto real = [&] {
    return std::uniform_real_distribution<PetscReal>(0.5, 1.5)(engine) * (chance() ? 1 : -1);
  };
  const bool hermitian = chance();
  const bool zero_diagonal = chance();
  const bool dense_row = chance();
  const PetscInt components = chance() ? 1 : 3;
  Entries entries{rows, {}};
  const auto couple = [&](PetscInt i, PetscInt j, PetscReal size) {
    PetscScalar value = size * real();
#ifdef PETSC_USE_COMPLEX
    value += PETSC_i * size * real();
#endif
    if (i != j) entries.add_pair(i, j, value, hermitian);
  };
  for (PetscInt i = 0; i < rows; ++i) {
    // Row i is matched with row i + half, which keeps the matrix regular without its diagonal.
    const PetscInt half = rows / 2;
    if (i < half) couple(i, i + half, 3);
    if (!zero_diagonal || i == 2 * half) entries.list.push_back({i, i, real()});
    const PetscInt other = any_row();
    if (other % std::max<PetscInt>(half, 1) % components == i % std::max<PetscInt>(half, 1) % components)
      couple(i, other, 1);
    if (dense_row) couple(i, rows / 3, 0.1);
    entries.list.push_back({i, any_row(), 0});
  }
  return entries;
}

}  // namespace ildlm::test
