// Eight vectors, interleaved: entry (i, v) is at 8 i + v, so one register holds a row. Only local rows are
// held.
#pragma once

#include <petscvec.h>

#include <array>

#include "pc_ilupack_sym/core/buffer.hpp"
#include "pc_ilupack_sym/core/simd.hpp"

namespace ildlm::davidson {

inline constexpr int width = 8;

using Block = core::Buffer<PetscScalar>;
/// One number for each vector of a block.
using Scalars = std::array<PetscScalar, width>;
using Reals = std::array<PetscReal, width>;

/// Calls visit(entry, vector) for each entry of a block, in a loop that vectorizes. Capture by value.
template <class Visit>
void for_each_entry(const Block& block, Visit visit) {
  core::vectorized([size = block.size(), visit]<int>() {
    for (std::int64_t row = 0; row < size; row += width) {
#pragma omp simd
      for (int v = 0; v < width; ++v) visit(row + v, v);
    }
  });
}

/// The sum of term(entry, vector) over each vector's local rows. The term may also write to the entry.
template <class Term>
Scalars local_sums(const Block& block, Term term) {
  Scalars sums{};
  core::vectorized([&sums, size = block.size(), term]<int Bytes>() {
    core::Lanes<PetscScalar, width, Bytes> total;
    for (std::int64_t row = 0; row < size; row += width) {
      Scalars terms;
#pragma omp simd
      for (int v = 0; v < width; ++v) terms[v] = term(row + v, v);
      total.add(core::Lanes<PetscScalar, width, Bytes>(terms.data()));
    }
    total.store(sums.data());
  });
  return sums;
}

/// Zeros stay.
Reals inverses_of(Reals numbers);

/// The norms, from each rank's sums of squares. Collective, as are the next three.
Reals roots_of_total(MPI_Comm comm, Scalars local_squares);
/// x_vᴴ y_v for each v.
Scalars dots(MPI_Comm comm, const Block& x, const Block& y);
Reals norms(MPI_Comm comm, const Block& x);
/// x_v ← x_v − a_v y_v; returns the new norms.
Reals subtract_scaled(MPI_Comm comm, Block& x, const Reals& a, const Block& y);

/// x_v ← x_v + a_v y_v
void add_scaled(Block& x, const Scalars& a, const Block& y);

/// Entries in (−1, 1) that depend only on the stream and their place in the whole vectors.
void fill_randomly(Block& x, PetscInt first_row, std::uint64_t stream);

void copy_to_vec(const Block& x, int v, Vec to);
void copy_from_vec(Vec from, Block& x, int v);

}  // namespace ildlm::davidson
