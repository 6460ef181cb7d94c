// Loops over short dense arrays, for use inside vectorized().
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "base/simd.hpp"
#include "options.hpp"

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
    const __mmask16 live = _mm512_mask_cmpge_epi32_mask(inside, indices, _mm512_setzero_si512());
    const __mmask16 large =
        _mm512_mask_cmp_ps_mask(live, _mm512_abs_ps(values), _mm512_set1_ps(threshold), _CMP_NLE_UQ);
    _mm512_storeu_ps(kept_value + kept, _mm512_maskz_compress_ps(large, values));
    _mm512_storeu_si512(kept_index + kept, _mm512_maskz_compress_epi32(large, indices));
    kept += std::popcount(unsigned{large});
  }
  return kept;
}

/// For each set of eight bits, their places in rising order, a byte each.
inline constexpr auto places_of_bits = [] {
  std::array<std::uint64_t, 256> table{};
  for (unsigned bits = 0; bits < table.size(); ++bits) {
    for (unsigned place = 8; place-- > 0;) {
      if ((bits >> place & 1) != 0) table[bits] = table[bits] << 8 | place;
    }
  }
  return table;
}();

[[ILDLM_AVX2]] inline Row select_large_avx2(const Row* index, const float* value, Row count, float threshold,
                                            Row* kept_index, float* kept_value) {
  Row kept = 0;
  for (Row k = 0; k < count; k += 8) {
    const __m256i inside =
        _mm256_cmpgt_epi32(_mm256_set1_epi32(count - k), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256 values = _mm256_maskload_ps(value + k, inside);
    const __m256i indices = _mm256_maskload_epi32(index + k, inside);
    const __m256 sizes = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), values);
    const __m256 live = _mm256_castsi256_ps(_mm256_andnot_si256(indices, inside));
    const auto large = static_cast<unsigned>(_mm256_movemask_ps(
        _mm256_and_ps(live, _mm256_cmp_ps(sizes, _mm256_set1_ps(threshold), _CMP_NLE_UQ))));
    const __m256i places = _mm256_cvtepu8_epi32(_mm_loadu_si64(&places_of_bits[large]));
    _mm256_storeu_ps(kept_value + kept, _mm256_permutevar8x32_ps(values, places));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(kept_index + kept),
                        _mm256_permutevar8x32_epi32(indices, places));
    kept += std::popcount(large);
  }
  return kept;
}

[[ILDLM_AVX2]] inline Row select_large_avx2(const Row* index, const std::complex<float>* value, Row count,
                                            float threshold, Row* kept_index,
                                            std::complex<float>* kept_value) {
  Row kept = 0;
  for (Row k = 0; k < count; k += 4) {
    const __m256i inside =
        _mm256_cmpgt_epi32(_mm256_set1_epi32(count - k), _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3));
    const __m256 parts = _mm256_maskload_ps(reinterpret_cast<const float*>(value + k), inside);
    const __m128i indices =
        _mm_maskload_epi32(index + k, _mm_cmpgt_epi32(_mm_set1_epi32(count - k), _mm_setr_epi32(0, 1, 2, 3)));
    // Both parts of a number get its squared size and the sign of its index.
    const __m256 squares = parts * parts;
    const __m256 sizes = squares + _mm256_permute_ps(squares, 0b10110001);
    const __m256 live = _mm256_castsi256_ps(_mm256_andnot_si256(_mm256_cvtepi32_epi64(indices), inside));
    const __m256 is_large =
        _mm256_and_ps(live, _mm256_cmp_ps(sizes, _mm256_set1_ps(threshold * threshold), _CMP_NLE_UQ));
    const auto large = static_cast<unsigned>(_mm256_movemask_pd(_mm256_castps_pd(is_large)));
    const __m256i places =
        _mm256_cvtepu8_epi32(_mm_loadu_si64(&places_of_bits[_mm256_movemask_ps(is_large)]));
    _mm256_storeu_ps(reinterpret_cast<float*>(kept_value + kept), _mm256_permutevar8x32_ps(parts, places));
    _mm_storeu_ps(reinterpret_cast<float*>(kept_index + kept),
                  _mm_permutevar_ps(_mm_castsi128_ps(indices),
                                    _mm_cvtepu8_epi32(_mm_loadu_si32(&places_of_bits[large]))));
    kept += std::popcount(large);
  }
  return kept;
}

[[ILDLM_AVX512]] inline bool any_large_avx512(const float* value, float threshold) {
  return _mm512_cmp_ps_mask(_mm512_abs_ps(_mm512_loadu_ps(value)), _mm512_set1_ps(threshold), _CMP_NLE_UQ) !=
         0;
}
// NOLINTEND(portability-simd-intrinsics)
#endif

/// Copies the entries with index ≥ 0 and |value| > threshold or NaN, and counts them. May write 16 places
/// past them.
template <int Bytes, class T>
Row select_large(const Row* index, const T* value, Row count, Real<T> threshold, Row* kept_index,
                 T* kept_value) {
#ifdef __x86_64__
  if constexpr (Bytes == 64 && std::is_same_v<T, float>) {
    return select_large_avx512(index, value, count, threshold, kept_index, kept_value);
  } else if constexpr (Bytes >= 32 && std::is_same_v<Real<T>, float>) {
    return select_large_avx2(index, value, count, threshold, kept_index, kept_value);
  }
#endif
  Row kept = 0;
  for (Row k = 0; k < count; ++k) {
    kept_index[kept] = index[k];
    kept_value[kept] = value[k];
    kept += static_cast<int>(!(magnitude(value[k]) <= threshold)) & static_cast<int>(index[k] >= 0);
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

/// Whether one of a panel's row of values exceeds the threshold, or is NaN.
template <int Bytes, class T>
bool any_large(const T* value, Real<T> threshold) {
#ifdef __x86_64__
  if constexpr (Bytes == 64 && std::is_same_v<T, float>) return any_large_avx512(value, threshold);
#endif
  if constexpr (is_complex<T>)
    return !(largest_of<Real<T>>(panel_width, [value](Row lane) { return squared(value[lane]); }) <=
             threshold * threshold);
  return !(largest_of<Real<T>>(panel_width, [value](Row lane) { return magnitude(value[lane]); }) <=
           threshold);
}

/// out[c · stride + k] = rows[k][first + c], for four k and four c.
template <class T>
void transpose_square(std::array<T*, 4> rows, int first, T* out, Offset stride) {
  if constexpr (std::is_same_v<T, float>) {
    using Four [[gnu::vector_size(4 * sizeof(float))]] = float;
    const auto row = [&](int k) {
      Four values;
      std::memcpy(&values, rows[k] + first, sizeof values);
      return values;
    };
    const auto front = [](Four x, Four y) { return __builtin_shufflevector(x, y, 0, 4, 1, 5); };
    const auto back = [](Four x, Four y) { return __builtin_shufflevector(x, y, 2, 6, 3, 7); };
    const auto store_two = [&](int c, Four even, Four odd) {
      const Four left = front(even, odd);
      const Four right = back(even, odd);
      std::memcpy(out + c * stride, &left, sizeof left);
      std::memcpy(out + (c + 1) * stride, &right, sizeof right);
    };
    store_two(0, front(row(0), row(2)), front(row(1), row(3)));
    store_two(2, back(row(0), row(2)), back(row(1), row(3)));
  } else {
    for (int c = 0; c < 4; ++c) {
      for (int k = 0; k < 4; ++k) out[c * stride + k] = rows[k][first + c];
    }
  }
}

/// The number of entries of a sorted array that are below `row`, without branches to mispredict.
inline Row count_below(const Row* index, Row count, Row row) {
  Row first = 0;
  for (; count > 1; count -= count / 2) first += index[first + count / 2 - 1] < row ? count / 2 : 0;
  return first + (count == 1 && index[first] < row ? 1 : 0);
}

template <class R, class Term>
R sum_of(Row count, Term term) {
  R sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Row k = 0; k < count; ++k) sum += term(k);
  return sum;
}

}  // namespace ildlm::core
