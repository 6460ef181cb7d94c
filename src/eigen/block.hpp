// Arithmetic on blocks, each vector for itself.
#pragma once

#include "base/simd.hpp"
#include "eigen/interfaces.hpp"

namespace ildlm::eigen {

/// One number for each vector of a block.
template <class T>
using Scalars = std::array<T, width>;
using Reals = Scalars<double>;

inline constexpr Reals ones{1, 1, 1, 1, 1, 1, 1, 1};

/// Calls visit(entry, vector) for each local entry of a block, in a loop that vectorizes. Capture by value.
template <class T, class Visit>
void for_each_entry(const Block<T>& block, Visit visit) {
  core::vectorized([size = block.size(), visit]<int>() {
    for (std::int64_t row = 0; row < size; row += width) {
#pragma omp simd
      for (int v = 0; v < width; ++v) visit(row + v, v);
    }
  });
}

/// The sum of term(entry, vector) over each vector. The term may also write to the entry.
template <class T, class Term>
auto sums(const Ranks& ranks, const Block<T>& block, Term term) {
  using Sum = decltype(term(0, 0));
  Scalars<Sum> result{};
  core::vectorized([&result, size = block.size(), term]<int Bytes>() {
    core::Lanes<Sum, width, Bytes> total;
    for (std::int64_t row = 0; row < size; row += width) {
      Scalars<Sum> terms;
#pragma omp simd
      for (int v = 0; v < width; ++v) terms[v] = term(row + v, v);
      total.add(core::Lanes<Sum, width, Bytes>(terms.data()));
    }
    total.store(result.data());
  });
  ranks.sum(&result);
  return result;
}

/// Entry i of the vector is at [i · width]. A rank may have no rows, and then no memory to point into.
template <class AnyBlock>
auto* first_entry(AnyBlock& x, int v) {
  return x.size() > 0 ? x.data() + v : nullptr;
}

Reals roots_of(Reals numbers);
/// Zeros stay.
Reals inverses_of(Reals numbers);

/// Its entries are not yet written.
template <class T>
Block<T> new_block(const Pencil<T>& pencil);

/// x_vᴴ y_v for each v.
template <class T>
Scalars<T> dots(const Ranks& ranks, const Block<T>& x, const Block<T>& y);
template <class T>
Reals norms(const Ranks& ranks, const Block<T>& x);
/// x_v ← x_v − a_v y_v; returns the new norms.
template <class T>
Reals subtract_scaled(const Ranks& ranks, Block<T>& x, const Reals& a, const Block<T>& y);

// The rest does not communicate.

/// x_v ← x_v + a_v y_v
template <class T>
void add_scaled(Block<T>& x, const Scalars<T>& a, const Block<T>& y);
/// x_v ← a_v x_v. A vector with a_v = 0 vanishes, whatever it held.
template <class T>
void scale_vectors(Block<T>& x, const Reals& a);
/// y = diag(scale) x; the two may be the same.
template <class T>
void scale_rows(const RowNumbers& scale, const Block<T>& x, Block<T>& y);

/// Entries in (−1, 1) that depend only on the stream and their place in the whole vectors.
template <class T>
void fill_randomly(Block<T>& x, std::int64_t first_row, std::uint64_t stream);

}  // namespace ildlm::eigen
