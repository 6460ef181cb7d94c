// Kernels are written once, over the width of a vector register, and compiled for each instruction set. The
// choice is made at run time, so one binary serves a mixed cluster.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "base/scalar.hpp"

namespace ildlm::core {

enum class InstructionSet { baseline, avx2, avx512 };

/// The widest set that this processor has.
InstructionSet widest_instruction_set();
/// The set in use: the widest, unless a test limited it.
InstructionSet instruction_set();
void limit_instruction_set(InstructionSet limit);
const char* name_of(InstructionSet set);

/// Treats subnormal numbers as zero while it lives. The tails of localized states reach them in single
/// precision, and each costs a hundred cycles.
class FlushSubnormals {
 public:
  FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
  FlushSubnormals(FlushSubnormals&&) = delete;
  FlushSubnormals& operator=(FlushSubnormals&&) = delete;
  ~FlushSubnormals();

 private:
  [[maybe_unused]] unsigned saved_ = 0;
};

#ifdef __x86_64__
#define ILDLM_AVX2 gnu::target("avx2,fma,bmi,bmi2,popcnt")
#define ILDLM_AVX512 gnu::target("avx512f,avx512vl,avx512dq,avx512bw,avx2,fma,bmi,bmi2,popcnt")

template <class Kernel>
[[ILDLM_AVX512, gnu::flatten]] void run_with_avx512(Kernel& kernel) {
  kernel.template operator()<64>();
}

template <class Kernel>
[[ILDLM_AVX2, gnu::flatten]] void run_with_avx2(Kernel& kernel) {
  kernel.template operator()<32>();
}
#endif

/// Calls `kernel<Bytes>()`, with all that it calls inlined and compiled for registers of that many bytes.
template <class Kernel>
void vectorized(Kernel kernel) {
#if defined(__SANITIZE_ADDRESS__)
  // Inlining instrumented code takes many minutes. The same loops run, on the baseline's instructions.
  if (instruction_set() == InstructionSet::avx512) return kernel.template operator()<64>();
#elif defined(__x86_64__)
  const InstructionSet set = instruction_set();
  if (set == InstructionSet::avx512) return run_with_avx512(kernel);
  if (set == InstructionSet::avx2) return run_with_avx2(kernel);
#endif
  kernel.template operator()<16>();
}

/// `Width` scalars held in registers of at most `Bytes` bytes.
template <class T, int Width, int Bytes>
class Lanes {
  using R = Real<T>;
  static constexpr int part_bytes = std::min<int>(Bytes, Width * sizeof(T));
  static constexpr int parts = Width * sizeof(T) / part_bytes;
  static constexpr int per_part = part_bytes / sizeof(T);
  // NOLINTNEXTLINE(modernize-use-using): GCC ignores a dependent vector size on an alias.
  typedef R Part __attribute__((vector_size(part_bytes)));

 public:
  Lanes() : part_{} {}
  explicit Lanes(const T* from) {
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p) std::memcpy(&part_[p], from + p * per_part, part_bytes);
  }
  void store(T* to) const {
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p) std::memcpy(static_cast<void*>(to + p * per_part), &part_[p], part_bytes);
  }
  /// this += a x
  void add(T a, const Lanes& x) {
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p) {
      part_[p] += std::real(a) * x.part_[p];
      if constexpr (is_complex<T>) add_imaginary(part_[p], a.imag(), x.part_[p], RealsOfPart{});
    }
  }
  void add(const Lanes& x) {
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p) part_[p] += x.part_[p];
  }
  [[nodiscard]] Lanes times(T a) const {
    Lanes product;
    product.add(a, *this);
    return product;
  }

 private:
  using RealsOfPart = std::make_integer_sequence<int, part_bytes / sizeof(R)>;

  /// sum += i b x, on (real, imaginary) pairs.
  template <int... K>
  static void add_imaginary(Part& sum, R b, const Part& x, std::integer_sequence<int, K...> /*reals*/) {
    sum += (b * Part{R(K % 2 == 0 ? -1 : 1)...}) * __builtin_shufflevector(x, x, (K ^ 1)...);
  }

  Part part_[parts];  // NOLINT(modernize-avoid-c-arrays): a template argument would lose the vector size.
};

template <class T, int Bytes>
class Lanes<T, 1, Bytes> {
 public:
  Lanes() = default;
  explicit Lanes(const T* from) : value_(*from) {}
  void store(T* to) const { *to = value_; }
  void add(T a, const Lanes& x) { value_ += a * x.value_; }
  void add(const Lanes& x) { value_ += x.value_; }
  [[nodiscard]] Lanes times(T a) const {
    const T product = a * value_;
    return Lanes(&product);
  }

 private:
  T value_{};
};

}  // namespace ildlm::core
