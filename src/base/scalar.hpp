// Real and complex scalars behind one vocabulary. "Adjoint" (†) is the conjugate transpose for a Hermitian
// matrix and the plain transpose for a complex symmetric one.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <type_traits>

namespace ildlm::core {

/// Rows are counted per process, so 32 bits hold them under either width of global index; entries need 64.
using Row = std::int32_t;
using Offset = std::int64_t;
inline constexpr Row no_row = -1;

enum class Symmetry { hermitian, complex_symmetric };

template <class T>
using Real = decltype(std::real(T{}));

template <class T>
inline constexpr bool is_complex = !std::is_same_v<T, Real<T>>;

template <class T>
using Single = std::conditional_t<is_complex<T>, std::complex<float>, float>;

template <class T>
using Double = std::conditional_t<is_complex<T>, std::complex<double>, double>;

template <class T>
T conjugate(T x) {
  if constexpr (is_complex<T>) {
    return std::conj(x);
  } else {
    return x;
  }
}

template <class T>
T adjoint(T x, Symmetry symmetry) {
  return symmetry == Symmetry::hermitian ? conjugate(x) : x;
}

template <class T>
Real<T> squared(T x) {
  return std::real(x * conjugate(x));
}

/// |x| for entries of a scaled matrix, where std::abs's guard against overflow only costs time.
template <class T>
Real<T> magnitude(T x) {
  if constexpr (is_complex<T>) {
    return std::sqrt(squared(x));
  } else {
    return std::abs(x);
  }
}

}  // namespace ildlm::core

// A build for one PETSc installation needs the real scalars or the complex ones, in both precisions.
#ifdef ILDLM_CORE_REAL
#define ILDLM_IF_REAL(CODE) CODE
#else
#define ILDLM_IF_REAL(CODE)
#endif
#ifdef ILDLM_CORE_COMPLEX
#define ILDLM_IF_COMPLEX(CODE) CODE
#else
#define ILDLM_IF_COMPLEX(CODE)
#endif
#define ILDLM_FOR_EACH_SINGLE(ACTION) \
  ILDLM_IF_REAL(ACTION(float)) ILDLM_IF_COMPLEX(ACTION(std::complex<float>))
#define ILDLM_FOR_EACH_DOUBLE(ACTION) \
  ILDLM_IF_REAL(ACTION(double)) ILDLM_IF_COMPLEX(ACTION(std::complex<double>))
#define ILDLM_FOR_EACH_SCALAR(ACTION) ILDLM_FOR_EACH_SINGLE(ACTION) ILDLM_FOR_EACH_DOUBLE(ACTION)
