// A unit cell: its orbitals, and the bonds that lead from them. docs/lattices.md describes its text.
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

#include "models/lattice.hpp"

namespace ildlm::models {

struct Cell {
  struct Orbital {
    double energy = 0;
    double disorder = 1;  ///< a factor on W
  };
  /// H(from in cell c, to in cell c + offset). Its mirror image is implied.
  struct Bond {
    int from = 0;
    int to = 0;
    std::array<int, most_axes> offset{};
    std::complex<double> amplitude = 1;
  };

  [[nodiscard]] bool is_real() const;
  /// All that bears on the matrix, as numbers.
  [[nodiscard]] std::vector<double> fingerprint() const;

  int dimension = 0;
  std::vector<Orbital> orbitals;
  std::vector<Bond> bonds;
};

/// The text has plain blanks and line feeds. Throws std::invalid_argument with `origin` and the number of the
/// faulty line.
Cell parse_cell(const std::string& text, const std::string& origin);

inline constexpr const char* cubic = "cubic";
inline constexpr const char* random_regular = "random_regular";
/// What a lattice from the user's own cell is called.
inline constexpr const char* from_cell = "cell";
inline constexpr std::array lattice_names{cubic,    "lieb", "honeycomb", "triangular",
                                          "kagome", "bcc",  "fcc",       random_regular};

/// The cell of one of those names. Only cubic and lieb follow the dimension. A graph is a row of single
/// sites without bonds of its own.
Cell preset_cell(const std::string& name, int dimension);

}  // namespace ildlm::models
