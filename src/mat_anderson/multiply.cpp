#include "mat_anderson/multiply.hpp"

#include <algorithm>
#include <cstddef>

#include "support/error.hpp"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ILDLM_SIMD_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define ILDLM_SIMD_CLONES
#endif

namespace ildlm::anderson {
namespace {

using Size = std::ptrdiff_t;

struct Operands {
  Size width;
  const PetscScalar* x;
  const PetscScalar* ghosts;
  const PetscScalar* zeros;
  PetscScalar* y;
};

// What the strength of a bond depends on.
enum class Bonds { equal, by_axis, by_site };

// FixedWidth 0 takes the width from the operands. Inlined, so that it gets each clone's instruction set.
template <Size FixedWidth, Bonds Kind>
[[gnu::always_inline]] inline void multiply_run(const ShiftedStencil& matrix, const Run& run,
                                                const Operands& operands, PetscScalar* __restrict y) {
  const Stencil& stencil = *matrix.stencil;
  const Size width = FixedWidth > 0 ? FixedWidth : operands.width;
  std::array<const PetscScalar*, directions> near{};
  std::array<const PetscScalar*, directions> bond{};
  for (int d = 0; d < directions; ++d) {
    const Size slot = run.neighbour[d];
    if (slot == no_site) {
      near[d] = operands.zeros;
    } else {
      near[d] =
          slot < stencil.rows ? operands.x + slot * width : operands.ghosts + (slot - stencil.rows) * width;
    }
    if constexpr (Kind == Bonds::by_site) {
      bond[d] = stencil.bonds[axis_of(d)].data() + (is_forward(d) || slot == no_site ? run.row : slot);
    }
  }
  const PetscScalar* x = operands.x + run.row * width;
  const PetscReal* potential = stencil.potential.data() + run.row;
  const PetscScalar scale = matrix.scale;
  const PetscScalar shift = matrix.shift;
  const PetscScalar bond_scale = Kind == Bonds::equal ? scale * stencil.mean_bonds[0] : scale;
  const std::array<PetscReal, axes> axis_bond = stencil.mean_bonds;
  const Size length = run.length;

  for (Size row = 0; row < length; ++row) {
    const PetscScalar diagonal = scale * potential[row] + shift;
    // Left rolled up, this loop becomes one SIMD operation per neighbour.
#pragma GCC unroll 1
    for (Size v = 0; v < width; ++v) {
      const Size at = row * width + v;
      const auto along = [&](int d) {
        if constexpr (Kind == Bonds::equal) {
          return near[d][at] + near[d + 1][at];
        } else if constexpr (Kind == Bonds::by_axis) {
          return axis_bond[axis_of(d)] * (near[d][at] + near[d + 1][at]);
        } else {
          return bond[d][row] * near[d][at] + PetscConj(bond[d + 1][row]) * near[d + 1][at];
        }
      };
      y[at] = diagonal * x[at] + bond_scale * (along(0) + along(2) + along(4));
    }
  }
}

template <Size FixedWidth, Bonds Kind>
[[gnu::always_inline]] inline void multiply_runs_with(const ShiftedStencil& matrix, const Operands& operands,
                                                      bool at_ghosts) {
  const Stencil& stencil = *matrix.stencil;
  for (const Run& run : stencil.runs) {
    if ((*std::max_element(run.neighbour.begin(), run.neighbour.end()) >= stencil.rows) != at_ghosts)
      continue;
    multiply_run<FixedWidth, Kind>(matrix, run, operands, operands.y + run.row * operands.width);
  }
}

// So many vectors from `first` on.
template <Size Count>
[[gnu::always_inline]] inline void multiply_stored(const ShiftedStencil& matrix, const Operands& operands,
                                                   Size first) {
  const Stencil& stencil = *matrix.stencil;
  const StoredRows& table = *stencil.stored;
  const Size width = operands.width;
  for (Size row = 0; row < stencil.rows; ++row) {
    std::array<PetscScalar, Count> sum{};
    for (Size e = table.starts[row]; e < table.starts[row + 1]; ++e) {
      const Size slot = table.slots[e];
      const PetscScalar* near = (slot < stencil.rows ? operands.x + slot * width
                                                     : operands.ghosts + (slot - stencil.rows) * width) +
                                first;
      const PetscScalar value = table.value(e);
      for (Size v = 0; v < Count; ++v) sum[v] += value * near[v];
    }
    const PetscScalar diagonal = matrix.scale * stencil.potential[row] + matrix.shift;
    const Size at = row * width + first;
    for (Size v = 0; v < Count; ++v) sum[v] = diagonal * operands.x[at + v] + matrix.scale * sum[v];
    std::copy(sum.begin(), sum.end(), operands.y + at);
  }
}

template <Size FixedWidth>
[[gnu::always_inline]] inline void multiply_runs(const ShiftedStencil& matrix, const Operands& operands,
                                                 bool at_ghosts) {
  const Stencil& stencil = *matrix.stencil;
  if (stencil.stored) {  // its rows go all at once, when the ghosts are there
    constexpr Size count = std::max<Size>(FixedWidth, 1);
    for (Size first = 0; first < operands.width && at_ghosts != stencil.ghosts.empty(); first += count)
      multiply_stored<count>(matrix, operands, first);
    return;
  }
  if (!stencil.bonds[0].empty())
    return multiply_runs_with<FixedWidth, Bonds::by_site>(matrix, operands, at_ghosts);
  if (std::ranges::count(stencil.mean_bonds, stencil.mean_bonds[0]) != axes)
    return multiply_runs_with<FixedWidth, Bonds::by_axis>(matrix, operands, at_ghosts);
  multiply_runs_with<FixedWidth, Bonds::equal>(matrix, operands, at_ghosts);
}

// The rows that read ghosts, or those that do not.
ILDLM_SIMD_CLONES void multiply_rows(const ShiftedStencil& matrix, const Operands& operands, bool at_ghosts) {
  switch (operands.width) {
    case 1:
      return multiply_runs<1>(matrix, operands, at_ghosts);
    case 8:
      return multiply_runs<8>(matrix, operands, at_ghosts);
    default:
      return multiply_runs<0>(matrix, operands, at_ghosts);
  }
}

// The MPI type of one row of interleaved vectors.
class RowType {
 public:
  explicit RowType(PetscInt width) {
    check_mpi(MPI_Type_contiguous(static_cast<int>(width), MPIU_SCALAR, &type_));
    check_mpi(MPI_Type_commit(&type_));
  }
  ~RowType() { MPI_Type_free(&type_); }
  RowType(const RowType&) = delete;
  RowType& operator=(const RowType&) = delete;
  [[nodiscard]] MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace

void multiply(const ShiftedStencil& matrix, PetscInt width, const PetscScalar* x, PetscScalar* y,
              MultiplyWorkspace& workspace) {
  const Stencil& stencil = *matrix.stencil;
  const auto grow = [width](std::vector<PetscScalar>& buffer, size_t rows) {
    buffer.resize(std::max(buffer.size(), rows * width));
  };
  grow(workspace.ghosts, stencil.ghosts.size());
  grow(workspace.zeros, Run::longest);
  const Operands operands{width, x, workspace.ghosts.data(), workspace.zeros.data(), y};

  if (stencil.halo == nullptr) {
    multiply_rows(matrix, operands, false);
  } else {
    const RowType row(width);
    check(PetscSFBcastBegin(stencil.halo, row.get(), x, workspace.ghosts.data(), MPI_REPLACE));
    multiply_rows(matrix, operands, false);
    check(PetscSFBcastEnd(stencil.halo, row.get(), x, workspace.ghosts.data(), MPI_REPLACE));
    multiply_rows(matrix, operands, true);
  }
  const auto rows = static_cast<double>(stencil.rows);
  const double flops = stencil.stored ? 2 * (rows + static_cast<double>(stencil.stored->slots.size()))
                                      : rows * (stencil.bonds[0].empty() ? 8 : 14);
  check(PetscLogFlops(flops * static_cast<double>(width)));
}

}  // namespace ildlm::anderson
