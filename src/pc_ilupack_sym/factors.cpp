#include "pc_ilupack_sym/factors.hpp"

#include "pc_ilupack_sym/core/level.hpp"
#include "pc_ilupack_sym/core/simd.hpp"
#include "plugin/error.hpp"

namespace ildlm::pc {
namespace {

/// Calls visit(row, vector, entry) for every entry, with a loop that vectorizes for eight interleaved
/// vectors.
template <int Width, class Scalar, class Visit>
void for_each_entry(std::int64_t rows, int count, Vectors<Scalar> vectors, Visit visit) {
  if constexpr (Width == 8) {
    if (count == Width && vectors.row_stride == Width) {
      return core::vectorized([=]<int>() {
        for (std::int64_t i = 0; i < rows; ++i) {
#pragma omp simd
          for (int v = 0; v < Width; ++v) visit(i, v, vectors.data[i * Width + v]);
        }
      });
    }
  }
  for (std::int64_t i = 0; i < rows; ++i) {
#pragma GCC unroll 1
    for (int v = 0; v < (Width == 1 ? 1 : count); ++v) {
      visit(i, v, vectors.data[i * vectors.row_stride + v * vectors.vector_stride]);
    }
  }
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
    x.data += taken * x.vector_stride;
    y.data += taken * y.vector_stride;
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
  T* block = block_.data();
  if (count < Width) std::fill_n(block, rows * Width, T{});

  // A power of two brings each vector into the range of single precision, and changes no digit.
  std::array<double, Width> size{};
  for_each_entry<Width>(rows, count, x, [scale, sum = size.data()](std::int64_t i, int v, PetscScalar entry) {
    sum[v] += scale[i] *
              (std::abs(std::real(entry)) + (core::is_complex<PetscScalar> ? std::abs(std::imag(entry)) : 0));
  });
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, size.data(), Width, MPI_DOUBLE, MPI_SUM, comm_));
  std::array<double, Width> shrink{};
  for (int v = 0; v < Width; ++v) {
    size[v] = std::isnormal(size[v]) ? std::ldexp(1.0, std::ilogb(size[v])) : 1;
    shrink[v] = 1 / size[v];
  }

  for_each_entry<Width>(rows, count, x, [=](std::int64_t i, int v, PetscScalar entry) {
    block[i * Width + v] = static_cast<T>(entry * scale[i] * shrink[v]);
  });
  solve(Width, block);
  for_each_entry<Width>(rows, count, y, [=](std::int64_t i, int v, PetscScalar& entry) {
    entry = static_cast<PetscScalar>(block[i * Width + v]) * size[v] * scale[i];
  });
}

template class ScaledFactors<SingleScalar>;
template class ScaledFactors<DoubleScalar>;

}  // namespace ildlm::pc
