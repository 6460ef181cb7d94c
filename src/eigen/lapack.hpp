// The BLAS and LAPACK routines behind SmallMatrix, by scalar. Trailing arguments are the lengths of strings.
#pragma once

#include <complex>

namespace ildlm::eigen::lapack {

using Complex = std::complex<double>;
using Text = const char*;
using Size = const int*;
using Length = std::size_t;

template <class T>
using Product = void(Text, Text, Size, Size, Size, const T*, const T*, Size, const T*, Size, const T*, T*,
                     Size, Length, Length);
template <class T>
using DefiniteSolve = void(Text, Size, Size, T*, Size, T*, Size, int*, Length);
template <class T>
using Reflections = void(Size, Size, T*, Size, T*, T*, Size, int*);
template <class T>
using ProductOfReflections = void(Size, Size, Size, T*, Size, const T*, T*, Size, int*);

extern "C" {
Product<double> dgemm_;
Product<Complex> zgemm_;
DefiniteSolve<double> dposv_;
DefiniteSolve<Complex> zposv_;
Reflections<double> dgeqrf_;
Reflections<Complex> zgeqrf_;
ProductOfReflections<double> dorgqr_;
ProductOfReflections<Complex> zungqr_;
void dsyevd_(Text, Text, Size, double*, Size, double*, double*, Size, int*, Size, int*, Length, Length);
void zheevd_(Text, Text, Size, Complex*, Size, double*, Complex*, Size, double*, Size, int*, Size, int*,
             Length, Length);
void dsygvd_(Size, Text, Text, Size, double*, Size, double*, Size, double*, double*, Size, int*, Size, int*,
             Length, Length);
void zhegvd_(Size, Text, Text, Size, Complex*, Size, Complex*, Size, double*, Complex*, Size, double*, Size,
             int*, Size, int*, Length, Length);
}

/// The first routine for real scalars, the second for complex ones.
template <class T, class ForReal, class ForComplex>
auto* choose([[maybe_unused]] ForReal* for_real, [[maybe_unused]] ForComplex* for_complex) {
  if constexpr (std::is_same_v<T, double>) {
    return for_real;
  } else {
    return for_complex;
  }
}

}  // namespace ildlm::eigen::lapack
