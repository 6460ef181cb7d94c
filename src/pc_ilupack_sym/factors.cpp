#include "pc_ilupack_sym/factors.hpp"

#include "base/simd.hpp"
#include "pc_ilupack_sym/core/level.hpp"
#include "pc_ilupack_sym/hooks.hpp"
#include "support/error.hpp"

namespace ildlm::pc {
namespace {

using Sizes = std::array<double, interleaved_width>;

double rough_size(PetscScalar x) {
  return std::abs(std::real(x)) + (core::is_complex<PetscScalar> ? std::abs(std::imag(x)) : 0);
}

/// A power of two near each vector's size brings it into the range of single precision, and changes no digit.
Sizes powers_of_two_near(MPI_Comm comm, Sizes local_sums) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, local_sums.data(), interleaved_width, MPI_DOUBLE, MPI_SUM, comm));
  for (double& size : local_sums) size = std::isnormal(size) ? std::ldexp(1.0, std::ilogb(size)) : 1;
  return local_sums;
}

Sizes inverses_of(Sizes sizes) {
  for (double& size : sizes) size = 1 / size;
  return sizes;
}

}  // namespace

template <class T>
void ScaledFactors<T>::apply(PetscInt count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y) {
  while (count > 0) {
    const int width = core::solve_width(count);
    const auto taken = static_cast<int>(std::min<PetscInt>(count, width));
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
void ScaledFactors<T>::apply_block(int count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y) {
  const std::int64_t rows = scale_.size();
  const double* scale = scale_.data();
  if (Width > widest_) {
    check(collectively(comm_, [&] { block_.resize(rows * Width); }));
    widest_ = Width;
  }
  DoubleScalar* block = block_.data();
  if (count < Width) std::fill_n(block, rows * Width, DoubleScalar{});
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
void ScaledFactors<T>::apply_interleaved(PetscScalar* x) {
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
  size = powers_of_two_near(comm_, size);
  core::vectorized([=, shrink = inverses_of(size)]<int>() {
    for (std::int64_t i = 0; i < rows; ++i) {
      RoundedRow row;
#pragma omp simd
      for (int v = 0; v < width; ++v) row[v] = static_cast<T>(x[i * width + v] * scale[i] * shrink[v]);
      std::memcpy(static_cast<void*>(block + i * width), row.data(), sizeof row);
    }
  });
  solve_rounded(width, block, 2 * sizeof(T) <= sizeof(PetscScalar) ? block + rows * width : nullptr);
  core::vectorized([=]<int>() {
    for (std::int64_t i = rows - 1; i >= 0; --i) {
      RoundedRow row;
      std::memcpy(static_cast<void*>(row.data()), block + i * width, sizeof row);
#pragma omp simd
      for (int v = 0; v < width; ++v)
        x[i * width + v] = static_cast<PetscScalar>(row[v]) * size[v] * scale[i];
    }
  });
}

template class ScaledFactors<SingleScalar>;
template class ScaledFactors<DoubleScalar>;

}  // namespace ildlm::pc
