// The shifted pencil and its preconditioner, for vectors in single precision.
#pragma once

#include "eigen/shifted_pencil.hpp"

namespace ildlm::eigen {

template <class T>
using RoughBlock = Block<core::Single<T>>;

/// y_v = factor_v x_v, in the precision of y.
template <class From, class To>
void convert(const From* x, const Reals& factor, To* y, std::int64_t rows) {
  const core::FlushSubnormals flush;
  core::vectorized([=]<int>() {
    for (std::int64_t e = 0; e < rows * width; e += width) {
#pragma omp simd
      for (int v = 0; v < width; ++v)
        y[e + v] = static_cast<To>(static_cast<core::Double<From>>(x[e + v]) * factor[v]);
    }
  });
}

inline Reals all_equal_to(double number) {
  Reals numbers;
  numbers.fill(number);
  return numbers;
}

template <class T>
class RoughPencil {
 public:
  using Rough = core::Single<T>;

  RoughPencil(ShiftedPencil<T>& pencil, Preconditioner<T>& preconditioner);

  [[nodiscard]] ShiftedPencil<T>& precise() const { return pencil_; }
  [[nodiscard]] Preconditioner<T>& preconditioner() const { return preconditioner_; }
  [[nodiscard]] const Ranks& ranks() const { return pencil_.ranks(); }
  [[nodiscard]] std::int64_t rows() const { return pencil_.original().shape().rows; }
  [[nodiscard]] RoughBlock<T> new_rough_block() const;
  /// Room in double precision, which every other function here may overwrite.
  [[nodiscard]] Block<T>& room() { return room_; }

  /// y = K̄⁻¹ times random vectors, scaled to unit length. Returns how much K̄⁻¹ enlarged them.
  Reals precondition_random(Rough* y);
  /// y = factor · K̄⁻¹ B̄ x
  void invert(const Rough* x, double factor, Rough* y);
  /// y_v = K̄⁻¹ (Ā − value_v B̄) x_v
  void precondition_residuals(const Block<T>& x, const Reals& values, Rough* y);
  /// factor · Ā x and B̄ x. The result may be x itself, and lasts until either is called again.
  const Rough* multiply(const Rough* x, double factor);
  const Rough* mass_times(const Rough* x);

 private:
  ShiftedPencil<T>& pencil_;
  Preconditioner<T>& preconditioner_;
  Block<T> room_;
  Block<T> other_room_;
  RoughBlock<T> product_;
  std::uint64_t stream_ = 0;
};

}  // namespace ildlm::eigen
