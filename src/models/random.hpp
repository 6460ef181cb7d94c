// The models' random numbers: pure functions of their arguments, and so the same on any platform and rank
// count.
#pragma once

#include "base/split_mix.hpp"

namespace ildlm::models {

/// u(stream, index), in [0, 1).
inline double uniform(std::uint64_t seed, std::uint64_t stream, std::uint64_t index) {
  const std::uint64_t key = mix(mix(seed + split_mix_step) + stream);
  return static_cast<double>(mix(key + (index + 1) * split_mix_step) >> 11) * 0x1p-53;
}

/// Released seeds depend on these numbers.
namespace stream {

inline constexpr std::uint64_t energy = 0;
inline constexpr std::uint64_t gaussian_angle = 7;
inline constexpr std::uint64_t twist = 8;
inline constexpr std::uint64_t graph = 9;

/// Each bond of a cell has a block of eight. The first three have their strength and phase in lower ones.
constexpr std::uint64_t of_bond(std::uint64_t bond) {
  return 16 + 8 * bond;
}
constexpr std::uint64_t strength(std::uint64_t bond) {
  return bond < 3 ? 1 + bond : of_bond(bond);
}
constexpr std::uint64_t phase(std::uint64_t bond) {
  return bond < 3 ? 4 + bond : of_bond(bond) + 1;
}
/// The first of three.
constexpr std::uint64_t spin_rotation(std::uint64_t bond) {
  return of_bond(bond) + 2;
}

}  // namespace stream
}  // namespace ildlm::models
