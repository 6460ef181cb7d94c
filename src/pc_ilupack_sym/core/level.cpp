// The triangular solves. With interleaved vectors each entry of the factor is one vector multiply-add.
#include "level.hpp"

#include "base/simd.hpp"

namespace ildlm::core {
namespace {

/// The steps of a solve. Each is compiled once, and not into both halves.
template <class T, class V, int Width>
class LevelSolver {
 public:
  LevelSolver(const Level<T>& level, V* work, V* room) : level_(level), work_(work), room_(room) {}

  void forward(const V* vector) const {
    gather(vector, level_.size());
    apply(level_.lower);
    if (!level_.keeps_coupling) return;
    solve_upper();
    apply_adjoint(level_.coupling);
  }

  void backward(V* vector) const {
    if (level_.keeps_coupling) {
      gather(vector, level_.pivots());
      apply(level_.coupling);
      apply(level_.lower);
    }
    solve_upper();
    scatter(vector);
  }

 private:
  template <class Kernel>
  static void run(Kernel kernel) {
    if constexpr (Width == 1) {
      kernel.template operator()<16>();
    } else {
      vectorized(kernel);
    }
  }

  void gather(const V* vector, Row rows) const {
    run([=, work = work_, row_at = level_.row_at.data(), scale = level_.scale.data()]<int Bytes>() {
      for (Offset k = 0; k < rows; ++k) {
        __builtin_prefetch(vector +
                           Offset{row_at[std::min<Offset>(k + policy::prefetched_rows, rows - 1)]} * Width);
        Lanes<V, Width, Bytes>(vector + Offset{row_at[k]} * Width).times(scale[k]).store(work + k * Width);
      }
    });
  }

  void scatter(V* vector) const {
    const Offset rows = level_.size();
    run([=, work = work_, row_at = level_.row_at.data(), scale = level_.scale.data()]<int Bytes>() {
      for (Offset k = 0; k < rows; ++k) {
        __builtin_prefetch(vector + Offset{row_at[std::min(k + policy::prefetched_rows, rows - 1)]} * Width,
                           1);
        Lanes<V, Width, Bytes>(work + k * Width).times(scale[k]).store(vector + Offset{row_at[k]} * Width);
      }
    });
  }

  [[gnu::noinline]] void apply(const Shears<T>& shears) const {
    run([&]<int Bytes>() { shears.template apply<Width, Bytes>(work_, room_); });
  }

  [[gnu::noinline]] void apply_adjoint(const Shears<T>& shears) const {
    run([&]<int Bytes>() { shears.template apply_adjoint<Width, Bytes>(level_.symmetry, work_, room_); });
  }

  /// work ← L⁻† D⁻¹ work
  void solve_upper() const {
    run([work = work_, inverse = level_.inverse_pivot.data(), pivots = level_.pivots()]<int Bytes>() {
      for (Offset j = 0; j < pivots; ++j)
        Lanes<V, Width, Bytes>(work + j * Width).times(inverse[j]).store(work + j * Width);
    });
    apply_adjoint(level_.lower);
  }

  const Level<T>& level_;
  V* work_;
  V* room_;
};

template <class T, class V, class Action>
void with_solver(const Level<T>& level, int width, V* work, V* room, Action action) {
  const FlushSubnormals flush;
  if (width == 1) {
    action(LevelSolver<T, V, 1>(level, work, room));
  } else if (width == 8) {
    action(LevelSolver<T, V, 8>(level, work, room));
  } else {
    action(LevelSolver<T, V, 16>(level, work, room));
  }
}

}  // namespace

template <class T>
template <class V>
void Level<T>::forward(int width, const V* vector, V* work, V* room) const {
  with_solver(*this, width, work, room, [vector](const auto& solver) { solver.forward(vector); });
}

template <class T>
template <class V>
void Level<T>::backward(int width, V* vector, V* work, V* room) const {
  with_solver(*this, width, work, room, [vector](const auto& solver) { solver.backward(vector); });
}

#define ILDLM_INSTANTIATE(T, V)                                 \
  template void Level<T>::forward(int, const V*, V*, V*) const; \
  template void Level<T>::backward(int, V*, V*, V*) const;
#ifdef ILDLM_CORE_REAL
ILDLM_INSTANTIATE(float, float)
ILDLM_INSTANTIATE(float, double)
ILDLM_INSTANTIATE(double, double)
#endif
#ifdef ILDLM_CORE_COMPLEX
ILDLM_INSTANTIATE(std::complex<float>, std::complex<float>)
ILDLM_INSTANTIATE(std::complex<float>, std::complex<double>)
ILDLM_INSTANTIATE(std::complex<double>, std::complex<double>)
#endif

}  // namespace ildlm::core
