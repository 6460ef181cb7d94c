// Loops over short dense arrays, for use inside vectorized().
#pragma once

#include <algorithm>
#include <bit>

#include "simd.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace ildlm::core {

#ifdef __x86_64__
// No compiler turns a filter into compress instructions.
// NOLINTBEGIN(portability-simd-intrinsics)
[[ILDLM_AVX512]] inline Row select_large_avx512(const Row* index, const float* value, Row count,
                                                float threshold, Row* kept_index, float* kept_value) {
  Row kept = 0;
  for (Row k = 0; k < count; k += 16) {
    const auto inside = static_cast<__mmask16>(_bzhi_u32(0xFFFF, std::min(count - k, 16)));
    const __m512 values = _mm512_maskz_loadu_ps(inside, value + k);
    const __m512i indices = _mm512_maskz_loadu_epi32(inside, index + k);
    const __mmask16 large =
        _mm512_mask_cmp_ps_mask(inside, _mm512_abs_ps(values), _mm512_set1_ps(threshold), _CMP_NLE_UQ);
    _mm512_storeu_ps(kept_value + kept, _mm512_maskz_compress_ps(large, values));
    _mm512_storeu_si512(kept_index + kept, _mm512_maskz_compress_epi32(large, indices));
    kept += std::popcount(unsigned{large});
  }
  return kept;
}
// NOLINTEND(portability-simd-intrinsics)
#endif

/// Copies the entries with |value| > threshold, and any NaN, and counts them. May write 16 places past them.
template <int Bytes, class T>
Row select_large(const Row* index, const T* value, Row count, Real<T> threshold, Row* kept_index,
                 T* kept_value) {
#ifdef __x86_64__
  if constexpr (Bytes == 64 && std::is_same_v<T, float>) {
    return select_large_avx512(index, value, count, threshold, kept_index, kept_value);
  }
#endif
  Row kept = 0;
  for (Row k = 0; k < count; ++k) {
    kept_index[kept] = index[k];
    kept_value[kept] = value[k];
    kept += magnitude(value[k]) <= threshold ? 0 : 1;
  }
  return kept;
}

/// The largest of size(0), ..., size(count − 1), which are not negative. Such numbers order like their bit
/// patterns, whose maximum the compiler may vectorize; a NaN wins.
template <class R, class Size>
R largest_of(Row count, Size size) {
  using Bits = std::conditional_t<sizeof(R) == 4, std::uint32_t, std::uint64_t>;
  Bits largest = 0;
  for (Row k = 0; k < count; ++k) largest = std::max(largest, std::bit_cast<Bits>(R{size(k)}));
  return std::bit_cast<R>(largest);
}

template <class R, class Term>
R sum_of(Row count, Term term) {
  R sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Row k = 0; k < count; ++k) sum += term(k);
  return sum;
}

}  // namespace ildlm::core
