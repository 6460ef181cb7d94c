// Nearly all flops are spent here. BLAS has no product into a packed triangle, so this is Goto's scheme for
// one: both factors are copied into strips, and each tile of the result is summed in registers.
#include "base/simd.hpp"
#include "front.hpp"
#include "policy.hpp"

namespace ildlm::core::frontal {
namespace {

template <class T, int Bytes>
class TiledUpdate {
  // Twelve of sixteen registers hold a real tile. Complex products need more for their operands.
  static constexpr Row height = 2 * Bytes / sizeof(T);
  static constexpr Row width = is_complex<T> ? 4 : 6;
  using Column = Lanes<T, height, Bytes>;

 public:
  TiledUpdate(Front<T>& front, Range pivots, Range columns)
      : front_(front),
        triangle_(front.triangle),
        pivots_(pivots),
        columns_(columns),
        depth_(pivots.end - pivots.begin) {}

  void run() {
    const Row strips_a_block = policy::update_block_bytes / (sizeof(T) * height * depth_);
    const Row block = height * std::min(strips_a_block, (triangle_.size - columns_.begin) / height + 1);
    front_.strips.resize(Offset{depth_} * (block + columns_.end - columns_.begin + width));
    T* left = front_.strips.data();
    T* right = left + Offset{depth_} * block;
    copy_multipliers(right);
    for (Row top = columns_.begin; top < triangle_.size; top += block) {
      const Row bottom = std::min(top + block, triangle_.size);
      copy_rows({top, bottom}, left);
      for (Row j = columns_.begin; j < std::min(columns_.end, bottom); j += width) {
        for (Row i = top + std::max(j - top, 0) / height * height; i < bottom; i += height) {
          update_tile(i, j, left + Offset{i - top} * depth_, right + Offset{j - columns_.begin} * depth_);
        }
      }
    }
  }

 private:
  /// Rows of L, in strips as high as a tile.
  void copy_rows(Range rows, T* strips) const {
    for (Row k = 0; k < depth_; ++k) {
      const T* from = triangle_.column(pivots_.begin + k);
      T* to = strips + k * height;
      Row i = rows.begin;
      for (; i + height <= rows.end; i += height, to += depth_ * height) Column(from + i).store(to);
      if (i == rows.end) continue;
      Column().store(to);
      std::copy(from + i, from + rows.end, to);
    }
  }

  /// Columns of −D L†, in strips as wide as a tile.
  void copy_multipliers(T* strips) const {
    const Symmetry symmetry = front_.symmetry;
    for (Row k = pivots_.begin; k < pivots_.end; ++k) {
      const bool follows = k > 0 && front_.coupling[k - 1] != T{};
      const T own_weight = -front_.diagonal[k];
      const T other_weight = follows ? -adjoint(front_.coupling[k - 1], symmetry) : -front_.coupling[k];
      const T* own = triangle_.column(k);
      const T* other = triangle_.column(follows ? k - 1 : other_weight != T{} ? k + 1 : k);
      const auto entry = [&](Row j) {
        return adjoint(own[j] * own_weight + other[j] * other_weight, symmetry);
      };
      T* to = strips + (k - pivots_.begin) * width;
      Row j = columns_.begin;
      for (; j + width <= columns_.end; j += width, to += depth_ * width) {
#pragma omp simd
        for (Row c = 0; c < width; ++c) to[c] = entry(j + c);
      }
      for (Row c = 0; c < width && j < columns_.end; ++c) to[c] = j + c < columns_.end ? entry(j + c) : T{};
    }
  }

  void update_tile(Row i, Row j, const T* left, const T* right) const {
    const Row columns = std::min(width, columns_.end - j);
    for (Row c = 0; c < columns; ++c) {
      __builtin_prefetch(triangle_.column(j + c) + std::min(i + height, triangle_.size) - 1, 1);
    }
    std::array<Column, width> sum;
#pragma GCC unroll 2
    for (Row k = 0; k < depth_; ++k, left += height, right += width) {
      const Column part(left);
#pragma GCC unroll 6
      for (Row c = 0; c < width; ++c) sum[c].add(right[c], part);
    }
    if (columns == width && i >= j + width - 1 && i + height <= triangle_.size) {
#pragma GCC unroll 6
      for (Row c = 0; c < width; ++c) {
        T* target = triangle_.column(j + c) + i;
        sum[c].add(Column(target));
        sum[c].store(target);
      }
      return;
    }
    std::array<std::array<T, height>, width> tile;
#pragma GCC unroll 6
    for (Row c = 0; c < width; ++c) sum[c].store(tile[c].data());
    for (Row c = 0; c < columns; ++c) {
      T* target = triangle_.column(j + c);
      for (Row r = std::max(i, j + c); r < std::min(i + height, triangle_.size); ++r)
        target[r] += tile[c][r - i];
    }
  }

  Front<T>& front_;
  Triangle<T> triangle_;
  Range pivots_;
  Range columns_;
  Row depth_;
};

}  // namespace

template <class T>
void update_columns(Front<T>& front, Range pivots, Range columns) {
  if (columns.begin == columns.end) return;
  for (Row k = pivots.begin; k < pivots.end; k += policy::update_depth) {
    const Range some{k, std::min(k + policy::update_depth, pivots.end)};
    vectorized([&]<int Bytes>() { TiledUpdate<T, Bytes>(front, some, columns).run(); });
  }
}

#define ILDLM_INSTANTIATE(T) template void update_columns(Front<T>&, Range, Range);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
