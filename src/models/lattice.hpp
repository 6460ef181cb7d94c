#pragma once

#include <array>

namespace ildlm::models {

constexpr int most_axes = 6;

// Direction 2a leads forward along axis a, direction 2a + 1 backward.
constexpr int axis_of(int direction) {
  return direction / 2;
}
constexpr bool is_forward(int direction) {
  return direction % 2 == 0;
}

constexpr int no_site = -1;

enum class Boundary { periodic, hardwall };

// A box of cells. Cell (i, j, k, ...), each from 0, has the number i + sides[0] (j + sides[1] (k + ...)).
// On a periodic side of length 2 both directions lead to the same cell; on one of length 1, to the cell
// itself. The axes beyond the dimension have length 1 and no bonds.
template <class Index>
struct Lattice {
  std::array<Index, most_axes> sides;
  bool periodic;
  Index dimension;

  bool operator==(const Lattice&) const = default;

  [[nodiscard]] Index cells() const { return stride(most_axes); }

  [[nodiscard]] Index stride(int axis) const {
    Index product = 1;
    for (int earlier = 0; earlier < axis; ++earlier) product *= sides[earlier];
    return product;
  }

  [[nodiscard]] Index coordinate(Index cell, int axis) const { return cell / stride(axis) % sides[axis]; }

  [[nodiscard]] Index neighbour(Index cell, int direction) const {
    const int axis = axis_of(direction);
    const Index step = is_forward(direction) ? stride(axis) : -stride(axis);
    const Index face = is_forward(direction) ? sides[axis] - 1 : 0;
    if (coordinate(cell, axis) != face) return cell + step;
    return periodic && axis < dimension ? cell - (sides[axis] - 1) * step : no_site;
  }
};

}  // namespace ildlm::models
