#include "pc_ilupack_sym/strategy/factors.hpp"

#include "base/simd.hpp"
#include "pc_ilupack_sym/core/level.hpp"

namespace ildlm::strategy {
namespace {

using RowOfSizes = std::array<double, interleaved_width>;

template <class Scalar>
double rough_size(Scalar x) {
  return std::abs(std::real(x)) + (core::is_complex<Scalar> ? std::abs(std::imag(x)) : 0);
}

/// A power of two near each vector's size brings it into the range of single precision, and changes no digit.
RowOfSizes powers_of_two_near(RowOfSizes sizes) {
  for (double& size : sizes) size = std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
  return sizes;
}

RowOfSizes inverses_of(RowOfSizes sizes) {
  for (double& size : sizes) size = 1 / size;
  return sizes;
}

}  // namespace

template <class T>
void ScaledFactors<T>::apply(std::int64_t count, Vectors<const Scalar> x, Vectors<Scalar> y) {
  while (count > 0) {
    const int width = core::solve_width(count);
    const auto taken = static_cast<int>(std::min<std::int64_t>(count, width));
    if (width == 1) apply_block<1>(taken, x, y);
    if (width == 8) apply_block<8>(taken, x, y);
    if (width == 16) apply_block<16>(taken, x, y);
    count -= taken;
    x.data += taken * x.stride;
    y.data += taken * y.stride;
  }
}

template <class T>
template <int Width>
void ScaledFactors<T>::apply_block(int count, Vectors<const Scalar> x, Vectors<Scalar> y) {
  const std::int64_t rows = scale_.size();
  const double* scale = scale_.data();
  if (Width > widest_) {
    on_all_ranks([&] { block_.resize(rows * Width); });
    widest_ = Width;
  }
  Scalar* block = block_.data();
  if (count < Width) std::fill_n(block, rows * Width, Scalar{});
  const auto for_each_entry = [rows, count](auto visit) {
    for (std::int64_t i = 0; i < rows; ++i) {
#pragma GCC unroll 1
      for (int v = 0; v < (Width == 1 ? 1 : count); ++v) visit(i, v);
    }
  };

  for_each_entry([=](std::int64_t i, int v) { block[i * Width + v] = x.data[i + v * x.stride] * scale[i]; });
  solve(Width, block);
  for_each_entry([=](std::int64_t i, int v) { y.data[i + v * y.stride] = block[i * Width + v] * scale[i]; });
}

/// The rounded vectors take the front of x's own memory, and in single precision leave half of it to spare.
template <class T>
void ScaledFactors<T>::apply_interleaved(Scalar* x) {
  constexpr int width = interleaved_width;
  using RoundedRow = std::array<T, width>;
  const std::int64_t rows = scale_.size();
  const double* scale = scale_.data();
  T* block = reinterpret_cast<T*>(x);

  Sizes size{};
  core::vectorized([=, &size]<int Bytes>() {
    core::Lanes<double, width, Bytes> total;
    for (std::int64_t i = 0; i < rows; ++i) {
      Sizes terms;
#pragma omp simd
      for (int v = 0; v < width; ++v) terms[v] = rough_size(x[i * width + v]);
      total.add(scale[i], core::Lanes<double, width, Bytes>(terms.data()));
    }
    total.store(size.data());
  });
  sum_over_ranks(size);
  size = powers_of_two_near(size);
  core::vectorized([=, shrink = inverses_of(size)]<int>() {
    for (std::int64_t i = 0; i < rows; ++i) {
      RoundedRow row;
#pragma omp simd
      for (int v = 0; v < width; ++v) row[v] = static_cast<T>(x[i * width + v] * scale[i] * shrink[v]);
      std::memcpy(static_cast<void*>(block + i * width), row.data(), sizeof row);
    }
  });
  solve_rounded(width, block, 2 * sizeof(T) <= sizeof(Scalar) ? block + rows * width : nullptr);
  // The last rows come first, since each takes the room of later ones. Within a chunk they ascend, as the
  // processor expects.
  core::vectorized([=]<int>() {
    constexpr std::int64_t chunk_rows = 256;
    std::array<T, chunk_rows * width> chunk;
    for (std::int64_t end = rows; end > 0; end -= chunk_rows) {
      const std::int64_t first = std::max<std::int64_t>(end - chunk_rows, 0);
      std::memcpy(static_cast<void*>(chunk.data()), block + first * width,
                  (end - first) * sizeof(RoundedRow));
      for (std::int64_t i = first; i < end; ++i) {
        const double row_scale = scale[i];
#pragma omp simd
        for (int v = 0; v < width; ++v)
          x[i * width + v] = static_cast<Scalar>(chunk[(i - first) * width + v]) * size[v] * row_scale;
      }
    }
  });
}

#define ILDLM_INSTANTIATE(T) template class ScaledFactors<T>;
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::strategy
