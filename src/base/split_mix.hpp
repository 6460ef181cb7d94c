// SplitMix64 (Steele, Lea and Flood): its term k after a key is mix(key + k · split_mix_step).
// The model's seeds depend on these numbers, so they can never change.
#pragma once

#include <cstdint>

namespace ildlm {

inline constexpr std::uint64_t split_mix_step = 0x9E3779B97F4A7C15;

constexpr std::uint64_t mix(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
  return z ^ (z >> 31);
}

}  // namespace ildlm
