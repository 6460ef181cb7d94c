#pragma once

#include <array>

namespace ildlm::models {

constexpr int axes = 3;

// Direction 2a leads forward along axis a, direction 2a + 1 backward.
constexpr int directions = 2 * axes;
constexpr int axis_of(int direction) {
  return direction / 2;
}
constexpr bool is_forward(int direction) {
  return direction % 2 == 0;
}

constexpr int no_site = -1;

// A box of sites. Site (i, j, k), each from 0, is row i + sides[0] (j + sides[1] k).
// On a periodic side of length 2 both directions lead to the same site; on one of length 1, to the site
// itself. The axes beyond the dimension have length 1 and no bonds.
template <class Index>
struct Lattice {
  std::array<Index, axes> sides;
  bool periodic;
  Index dimension = axes;

  bool operator==(const Lattice&) const = default;

  [[nodiscard]] Index sites() const { return sides[0] * sides[1] * sides[2]; }

  [[nodiscard]] Index stride(int axis) const { return (axis > 0 ? sides[0] : 1) * (axis > 1 ? sides[1] : 1); }

  [[nodiscard]] Index coordinate(Index site, int axis) const { return site / stride(axis) % sides[axis]; }

  [[nodiscard]] Index neighbour(Index site, int direction) const {
    const int axis = axis_of(direction);
    const Index step = is_forward(direction) ? stride(axis) : -stride(axis);
    const Index face = is_forward(direction) ? sides[axis] - 1 : 0;
    if (coordinate(site, axis) != face) return site + step;
    return periodic && axis < dimension ? site - (sides[axis] - 1) * step : no_site;
  }
};

}  // namespace ildlm::models
