#include "mat_anderson/assemble.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <memory>
#include <span>
#include <utility>

#include "support/error.hpp"

namespace ildlm::anderson {
namespace {

enum class Columns { all, own, ghost };

// Calls visit(row, column, value) by ascending row and global column, once for each entry in `columns`.
template <class Visit>
void for_each_entry(const ShiftedStencil& matrix, std::span<const Run> runs, Columns columns, Visit visit) {
  constexpr int on_site = -1;
  struct Term {
    PetscInt column;
    int direction;
  };
  const Stencil& stencil = *matrix.stencil;
  const PetscScalar scale = matrix.scale;
  const PetscScalar shift = matrix.shift;
  for (const Run& run : runs) {
    // All rows of a run have their terms in the same order.
    std::array<Term, directions + 1> terms{};
    int count = 0;
    for (int direction = on_site; direction < directions; ++direction) {
      const PetscInt slot = direction == on_site ? run.row : run.neighbour[direction];
      if (slot == no_site || columns == (slot < stencil.rows ? Columns::ghost : Columns::own)) continue;
      const Term term{stencil.site_of(slot), direction};
      int place = count++;
      for (; place > 0 && terms[place - 1].column > term.column; --place) terms[place] = terms[place - 1];
      terms[place] = term;
    }
    for (PetscInt step = 0; step < run.length; ++step) {
      const PetscInt row = run.row + step;
      PetscScalar value = 0;
      for (int t = 0; t < count; ++t) {
        const auto [column, direction] = terms[t];
        value += direction == on_site ? scale * stencil.potential[row] + shift
                                      : scale * stencil.coupling(run, direction, step);
        // Sides of length 1 and 2 put several terms in one column.
        if (t + 1 == count || terms[t + 1].column != column)
          visit(row, column + step, std::exchange(value, 0));
      }
    }
  }
}

// The same for the stored rows [begin, end).
template <class Visit>
void for_each_stored(const ShiftedStencil& matrix, const StoredRows& table, PetscInt begin, PetscInt end,
                     Columns columns, Visit visit) {
  const Stencil& stencil = *matrix.stencil;
  for (PetscInt row = begin; row < end; ++row) {
    std::int64_t e = table.starts[row];
    const auto visit_columns_below = [&](PetscInt limit) {
      for (; e < table.starts[row + 1] && stencil.site_of(table.slots[e]) < limit; ++e) {
        if (columns != (table.slots[e] < stencil.rows ? Columns::ghost : Columns::own))
          visit(row, stencil.site_of(table.slots[e]), matrix.scale * table.value(e));
      }
    };
    visit_columns_below(stencil.first_row + row);
    if (columns != Columns::ghost)
      visit(row, stencil.first_row + row, matrix.scale * stencil.potential[row] + matrix.shift);
    visit_columns_below(std::numeric_limits<PetscInt>::max());
  }
}

template <class Visit>
void for_each_entry(const ShiftedStencil& matrix, Columns columns, Visit visit) {
  if (const auto& table = matrix.stencil->stored)
    return for_each_stored(matrix, *table, 0, matrix.stencil->rows, columns, visit);
  for_each_entry(matrix, matrix.stencil->runs, columns, visit);
}

// The squares are taken in units of the largest entry, so that they neither overflow nor vanish.
PetscReal frobenius_norm(const ShiftedStencil& matrix, MPI_Comm comm) {
  PetscReal unit = std::numeric_limits<PetscReal>::min();
  for_each_entry(matrix, Columns::all, [&](PetscInt, PetscInt, PetscScalar value) {
    unit = std::max(unit, PetscAbsScalar(value));
  });
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &unit, 1, MPIU_REAL, MPIU_MAX, comm));
  PetscReal sum = 0;
  for_each_entry(matrix, Columns::all,
                 [&](PetscInt, PetscInt, PetscScalar value) { sum += std::norm(value / unit); });
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPIU_SUM, comm));
  return unit * std::sqrt(sum);
}

// The lengths of this rank's rows, in its own columns and in the ghosts', and the own columns from 0.
struct RowPattern {
  RowPattern(const ShiftedStencil& matrix, bool with_ghosts) : own_lengths(matrix.stencil->rows) {
    const Stencil& stencil = *matrix.stencil;
    const size_t capacity =
        stencil.rows + (stencil.stored ? stencil.stored->slots.size() : size_t{directions} * stencil.rows);
    if (capacity > static_cast<size_t>(std::numeric_limits<PetscInt>::max())) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, "A rank's ", capacity,
                  " matrix entries are too many for this PETSc's indices: use more ranks, or 64-bit indices");
    }
    own_columns = std::make_unique_for_overwrite<PetscInt[]>(capacity);
    PetscInt* next = own_columns.get();
    for_each_entry(matrix, Columns::own, [&](PetscInt row, PetscInt column, PetscScalar) {
      *next++ = column - stencil.first_row;
      ++own_lengths[row];
    });
    if (!with_ghosts) return;
    ghost_lengths.resize(stencil.rows);
    for_each_entry(matrix, Columns::ghost,
                   [&](PetscInt row, PetscInt, PetscScalar) { ++ghost_lengths[row]; });
  }

  std::vector<PetscInt> own_lengths;
  std::vector<PetscInt> ghost_lengths;
  std::unique_ptr<PetscInt[]> own_columns;
};

// Writes straight into a block that is preallocated exactly. Lending it our arrays would save a pass, but
// some releases of PETSc free lent arrays when the matrix gains an entry.
void fill_own_block(const ShiftedStencil& matrix, RowPattern pattern, Mat block) {
  if (matrix.stencil->rows == 0) return;
  check(MatSeqAIJSetColumnIndices(block, pattern.own_columns.get()));
  pattern.own_columns.reset();
  PetscScalar* values = nullptr;
  check(MatSeqAIJGetArrayWrite(block, &values));
  PetscScalar* next = values;
  for_each_entry(matrix, Columns::own, [&](PetscInt, PetscInt, PetscScalar value) { *next++ = value; });
  check(MatSeqAIJRestoreArrayWrite(block, &values));
}

Owned<Mat> empty_aij(MPI_Comm comm, PetscInt rows) {
  Owned<Mat> aij;
  PetscLayout row_layout = nullptr;
  PetscLayout column_layout = nullptr;
  check(MatCreate(comm, aij.put()));
  check(MatSetSizes(aij, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(aij, MATAIJ));
  check(MatGetLayouts(aij, &row_layout, &column_layout));
  check(PetscLayoutSetUp(row_layout));
  check(PetscLayoutSetUp(column_layout));
  return aij;
}

void finish_assembly(Mat aij) {
  check(MatAssemblyBegin(aij, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(aij, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(aij, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
}

Owned<Mat> assemble_sequential(const ShiftedStencil& matrix, MPI_Comm comm) {
  RowPattern pattern(matrix, false);
  Owned<Mat> block = empty_aij(comm, matrix.stencil->rows);
  check(MatSeqAIJSetPreallocation(block, 0, pattern.own_lengths.data()));
  fill_own_block(matrix, std::move(pattern), block);
  finish_assembly(block);
  return block;
}

}  // namespace

PetscScalar Row::at(PetscInt column) const {
  const auto found = std::ranges::find(columns, column);
  return found != columns.end() ? values[found - columns.begin()] : 0;
}

Row row_of(const ShiftedStencil& matrix, PetscInt row) {
  const Stencil& stencil = *matrix.stencil;
  if (row < stencil.first_row || row >= stencil.first_row + stencil.rows) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, "Row ", row,
                " is not on this rank: ask only for those within MatGetOwnershipRange()");
  }
  const PetscInt own_row = row - stencil.first_row;
  Row result;
  const auto append = [&result](PetscInt, PetscInt column, PetscScalar value) {
    result.columns.push_back(column);
    result.values.push_back(value);
  };
  if (stencil.stored) {
    for_each_stored(matrix, *stencil.stored, own_row, own_row + 1, Columns::all, append);
    return result;
  }
  Run single = *std::prev(std::upper_bound(stencil.runs.begin(), stencil.runs.end(), own_row,
                                           [](PetscInt r, const Run& run) { return r < run.row; }));
  for (PetscInt& slot : single.neighbour) {
    if (slot != no_site) slot += own_row - single.row;
  }
  single.row = own_row;
  single.length = 1;
  for_each_entry(matrix, {&single, 1}, Columns::all, append);
  return result;
}

double count_entries(const ShiftedStencil& matrix) {
  std::int64_t count = 0;
  for_each_entry(matrix, Columns::all, [&](PetscInt, PetscInt, PetscScalar) { ++count; });
  return static_cast<double>(count);
}

Owned<Mat> assemble(const ShiftedStencil& matrix, MPI_Comm comm) {
  if (matrix.stencil->halo == nullptr) return assemble_sequential(matrix, comm);

  Owned<Mat> aij = empty_aij(comm, matrix.stencil->rows);
  check(collectively(comm, [&] {
    RowPattern pattern(matrix, true);
    check(MatMPIAIJSetPreallocation(aij, 0, pattern.own_lengths.data(), 0, pattern.ghost_lengths.data()));
    Mat own_block = nullptr;
    check(MatMPIAIJGetSeqAIJ(aij, &own_block, nullptr, nullptr));
    fill_own_block(matrix, std::move(pattern), own_block);
    for_each_entry(matrix, Columns::ghost, [&](PetscInt own_row, PetscInt column, PetscScalar value) {
      const PetscInt row = matrix.stencil->first_row + own_row;
      check(MatSetValues(aij, 1, &row, 1, &column, &value, INSERT_VALUES));
    });
  }));
  finish_assembly(aij);
  return aij;
}

Owned<Mat> assemble_diagonal_block(const ShiftedStencil& matrix) {
  return assemble_sequential(matrix, PETSC_COMM_SELF);
}

void copy_diagonal(const ShiftedStencil& matrix, PetscScalar* diagonal) {
  const PetscInt first_row = matrix.stencil->first_row;
  for_each_entry(matrix, Columns::own, [&](PetscInt row, PetscInt column, PetscScalar value) {
    if (column == first_row + row) diagonal[row] = value;
  });
}

PetscReal norm(const ShiftedStencil& matrix, NormType type, MPI_Comm comm) {
  if (type == NORM_FROBENIUS) return frobenius_norm(matrix, comm);
  if (type != NORM_1 && type != NORM_INFINITY) {
    throw Error(PETSC_ERR_SUP, "A matrix norm is NORM_1, NORM_INFINITY or NORM_FROBENIUS");
  }
  // |A| is symmetric, so its row sums are its column sums.
  PetscReal result = 0;
  PetscInt current_row = 0;
  PetscReal sum = 0;
  for_each_entry(matrix, Columns::all, [&](PetscInt row, PetscInt, PetscScalar value) {
    if (std::exchange(current_row, row) != row) sum = 0;
    sum += PetscAbsScalar(value);
    result = std::max(result, sum);
  });
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &result, 1, MPIU_REAL, MPIU_MAX, comm));
  return result;
}

}  // namespace ildlm::anderson
