// Each pass walks down the rows in chunks that fit the first-level cache. A chunk of a block is widened to
// double precision once, and the next one is fetched while this one is multiplied.
#include "eigen/basis.hpp"

#include <algorithm>
#include <bit>

namespace ildlm::eigen {
namespace {

constexpr int chunk_rows = 64;
constexpr std::ptrdiff_t chunk_entries = std::ptrdiff_t{chunk_rows} * width;
constexpr std::ptrdiff_t tile_entries = std::ptrdiff_t{width} * width;
template <class T>
using Chunk = std::array<T, chunk_entries>;

template <class T, int Bytes>
using RowOfBlock = core::Lanes<T, width, Bytes>;

/// How many rows of a block the vector registers hold, with a quarter to spare.
template <class T, int Bytes>
constexpr int rows_in_registers = std::max<int>(1, (Bytes == 64 ? 24 : 12) * Bytes / (width * sizeof(T)));

/// tiles[k](c, :) += Σ_i conj(v(i, c)) right[k](i, :), for the `Count` chunks on the right.
template <int Bytes, int Count, class T>
void add_inner_products(const T* v, std::array<const T*, Count> right, int rows, T* tiles,
                        const char* upcoming) {
  constexpr int group =
      std::bit_floor(static_cast<unsigned>(std::clamp(rows_in_registers<T, Bytes> / Count, 1, width)));
  for (int first = 0; first < width; first += group) {
    std::array<RowOfBlock<T, Bytes>, std::size_t{group} * Count> sums;
    for (std::ptrdiff_t i = 0; i < rows; ++i) {
      __builtin_prefetch(upcoming + i * width * sizeof(core::Single<T>));
#pragma GCC unroll 3
      for (int k = 0; k < Count; ++k) {
        const RowOfBlock<T, Bytes> row(right[k] + i * width);
#pragma GCC unroll 8
        for (int c = 0; c < group; ++c)
          sums[k * group + c].add(core::conjugate(v[i * width + first + c]), row);
      }
    }
#pragma GCC unroll 24
    for (int s = 0; s < group * Count; ++s) {
      T* total = tiles + s / group * tile_entries + std::ptrdiff_t{first + s % group} * width;
      sums[s].add(RowOfBlock<T, Bytes>(total));
      sums[s].store(total);
    }
  }
}

/// out(i, :) += Σ_c v(i, c) tile(c, :)
template <int Bytes, class T>
void add_combination(const T* __restrict v, const T* __restrict tile, int rows, T* __restrict out,
                     const char* upcoming) {
  std::array<RowOfBlock<T, Bytes>, width> weights;
#pragma GCC unroll 8
  for (std::ptrdiff_t c = 0; c < width; ++c) weights[c] = RowOfBlock<T, Bytes>(tile + c * width);
  for (std::ptrdiff_t i = 0; i < rows; ++i) {
    __builtin_prefetch(upcoming + i * width * sizeof(core::Single<T>));
    RowOfBlock<T, Bytes> sum(out + i * width);
#pragma GCC unroll 8
    for (int c = 0; c < width; ++c) sum.add(v[i * width + c], weights[c]);
    sum.store(out + i * width);
  }
}

/// Room for a whole last chunk keeps the prefetched addresses inside the arrays.
std::int64_t padded_entries(std::int64_t rows) {
  return rows * width + 2 * chunk_entries;
}

}  // namespace

template <class T, class Work>
Basis<T, Work>::Basis(std::int64_t local_rows, int precise_blocks, int most_blocks) : rows_(local_rows) {
  for (int block = 0; block < precise_blocks; ++block) precise_.emplace_back(padded_entries(rows_));
  for (int block = precise_blocks; block < most_blocks; ++block) compact_.emplace_back(padded_entries(rows_));
}

template <class T, class Work>
void Basis<T, Work>::append_zeros() {
  precise_.emplace_back(padded_entries(rows_), Work{});
  ++blocks_;
}

template <class T, class Work>
const char* Basis<T, Work>::address_of(int block, std::int64_t row) const {
  return block < std::ssize(precise_)
             ? reinterpret_cast<const char*>(&precise_[block][row * width])
             : reinterpret_cast<const char*>(&compact_[block - precise_.size()][row * width]);
}

template <class T, class Work>
template <int Bytes>
const Work* Basis<T, Work>::chunk_of(int block, std::int64_t first_row, int rows, Work* scratch) const {
  if (block < std::ssize(precise_)) return &precise_[block][first_row * width];
  std::copy_n(&compact_[block - precise_.size()][first_row * width], rows * width, scratch);
  return scratch;
}

template <class T, class Work>
void Basis<T, Work>::append(Block<Work>& x, const Reals& scale) {
  const auto store_in = [&]<class Stored>(Stored* stored) {
    core::vectorized([stored, x = x.data(), size = x.size(), scale]<int>() {
      for (std::int64_t first = 0; first < size; first += chunk_entries) {
        const std::int64_t end = std::min(first + chunk_entries, size);
        for (std::int64_t row = first; row < end; row += width) {
#pragma omp simd
          for (int v = 0; v < width; ++v)
            stored[row + v] = static_cast<Stored>(x[row + v] * static_cast<core::Real<Work>>(scale[v]));
        }
        // A loop of its own: in the same one, GCC 12 optimizes the rounding of complex numbers away.
        std::copy(stored + first, stored + end, x + first);
      }
    });
  };
  const core::FlushSubnormals flush;
  if (blocks_ < std::ssize(precise_)) {
    store_in(precise_[blocks_].data());
  } else {
    store_in(compact_.at(blocks_ - precise_.size()).data());
  }
  ++blocks_;
}

template <class T, class Work>
void Basis<T, Work>::free_spare_blocks() {
  precise_.resize(std::min<std::ptrdiff_t>(blocks_, std::ssize(precise_)));
  compact_.resize(std::max<std::ptrdiff_t>(blocks_ - std::ssize(precise_), 0));
}

template <class T, class Work>
void Basis<T, Work>::copy_block(int block, Block<Work>& x) const {
  const auto copy = [&x](const auto* stored) {
    for_each_entry(x, [stored, x = x.data()](std::int64_t e, int) { x[e] = stored[e]; });
  };
  block < std::ssize(precise_) ? copy(precise_[block].data())
                               : copy(compact_[block - precise_.size()].data());
}

template <class T, class Work>
template <int Count, class Sources>
SmallMatrix<T> Basis<T, Work>::project_onto(int first, int last, Sources sources) const {
  const int blocks = last + 1 - first;
  Block<Work> tiles(blocks * tile_entries * Count, 0);
  const core::FlushSubnormals flush;
  core::vectorized([&]<int Bytes>() {
    alignas(64) Chunk<Work> left;
    alignas(64) Chunk<Work> own;
    for (std::int64_t row = 0; row < rows_; row += chunk_rows) {
      const auto rows = static_cast<int>(std::min<std::int64_t>(chunk_rows, rows_ - row));
      const std::array<const Work*, Count> right =
          sources(row * width, [&] { return chunk_of<Bytes>(last, row, rows, own.data()); });
      for (int block = first; block <= last; ++block) {
        add_inner_products<Bytes, Count>(chunk_of<Bytes>(block, row, rows, left.data()), right, rows,
                                         &tiles[(block - first) * tile_entries * Count],
                                         address_of(block, row + chunk_rows));
      }
    }
  });
  SmallMatrix<T> result(blocks * width, Count * width);
  for (int j = 0; j < result.columns(); ++j) {
    for (int i = 0; i < result.rows(); ++i) {
      result(i, j) = tiles[(i / width * Count + j / width) * tile_entries + (i % width * width + j % width)];
    }
  }
  return result;
}

template <class T, class Work>
SmallMatrix<T> Basis<T, Work>::project(int last, const Work* x, int first) const {
  return project_onto<1>(first, last, [x](std::int64_t e, auto) { return std::array{x + e}; });
}

template <class T, class Work>
SmallMatrix<T> Basis<T, Work>::project_both(int last, const Work* x, const Work* y, int first) const {
  return project_onto<2>(first, last, [x, y](std::int64_t e, auto) { return std::array{x + e, y + e}; });
}

template <class T, class Work>
SmallMatrix<T> Basis<T, Work>::project_with_block(int last, const Block<Work>& x,
                                                  const Block<Work>& y) const {
  return project_onto<3>(0, last, [&x, &y](std::int64_t e, auto own) {
    return std::array{own(), &x[e], &y[e]};
  });
}

/// Calls consume(k, first entry, chunk, entries) with each chunk of block k of V y, after that chunk of V was
/// read.
template <class T, class Work>
template <class Consume>
void Basis<T, Work>::for_each_combination(int first, const SmallMatrix<T>& y, Consume consume) const {
  const int outputs = y.columns() / width;
  Block<Work> tiles(y.size());
  for (int j = 0; j < y.columns(); ++j) {
    for (int i = 0; i < y.rows(); ++i) {
      tiles[(i / width * outputs + j / width) * tile_entries + (i % width * width + j % width)] =
          static_cast<Work>(y(i, j));
    }
  }
  Block<Work> sums(outputs * chunk_entries);
  const core::FlushSubnormals flush;
  core::vectorized([&]<int Bytes>() {
    alignas(64) Chunk<Work> scratch;
    for (std::int64_t row = 0; row < rows_; row += chunk_rows) {
      const auto rows = static_cast<int>(std::min<std::int64_t>(chunk_rows, rows_ - row));
      std::fill(sums.begin(), sums.end(), 0);
      for (int block = 0; block < y.rows() / width; ++block) {
        const Work* v = chunk_of<Bytes>(first + block, row, rows, scratch.data());
        for (int k = 0; k < outputs; ++k) {
          add_combination<Bytes>(v, &tiles[(block * outputs + k) * tile_entries], rows,
                                 &sums[k * chunk_entries], address_of(first + block, row + chunk_rows));
        }
      }
      for (int k = 0; k < outputs; ++k) consume(k, row * width, &sums[k * chunk_entries], rows * width);
    }
  });
}

template <class T, class Work>
void Basis<T, Work>::combine(const SmallMatrix<T>& y, Block<Work>& x, int first) const {
  for_each_combination(first, y, [&x](int, std::int64_t e, const Work* chunk, int entries) {
    std::copy_n(chunk, entries, &x[e]);
  });
}

template <class T, class Work>
void Basis<T, Work>::subtract(const SmallMatrix<T>& y, Block<Work>& x) const {
  for_each_combination(0, y, [&x](int, std::int64_t e, const Work* chunk, int entries) {
    std::transform(&x[e], &x[e] + entries, chunk, &x[e], std::minus<>());
  });
}

template <class T, class Work>
void Basis<T, Work>::restart(int settled, const SmallMatrix<T>& y, int first) {
  for_each_combination(first, y, [this, settled](int k, std::int64_t e, const Work* chunk, int entries) {
    const int block = settled + k;
    if (block < std::ssize(precise_)) {
      std::copy_n(chunk, entries, &precise_[block][e]);
    } else {
      std::transform(chunk, chunk + entries, &compact_[block - precise_.size()][e],
                     [](Work value) { return static_cast<Compact>(value); });
    }
  });
  blocks_ = settled + y.columns() / width;
}

#define ILDLM_INSTANTIATE(T) \
  template class Basis<T>;   \
  template class Basis<T, core::Single<T>>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
