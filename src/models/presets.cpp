// The named lattices, in the text of a cell file. The order of the lines fixes a seed's matrix.
#include <map>

#include "base/text.hpp"
#include "models/cell.hpp"

namespace ildlm::models {
namespace {

const std::map<std::string, const char*> fixed_cells{{"honeycomb", R"(dimension 2
orbital A
orbital B
hopping A B  0 0  1
hopping B A  1 0  1
hopping B A  0 1  1)"},

                                                     {"triangular", R"(dimension 2
orbital A
hopping A A  1  0  1
hopping A A  0  1  1
hopping A A  1 -1  1)"},

                                                     {"kagome", R"(dimension 2
orbital A  # at (0, 0)
orbital B  # at (1/2, 0)
orbital C  # at (0, 1/2)
hopping A B  0  0  1
hopping A C  0  0  1
hopping B C  0  0  1
hopping B A  1  0  1
hopping C A  0  1  1
hopping B C  1 -1  1)"},

                                                     {"bcc", R"(dimension 3
orbital A  # at the corner
orbital B  # at the centre
hopping B A  0 0 0  1
hopping B A  1 0 0  1
hopping B A  0 1 0  1
hopping B A  1 1 0  1
hopping B A  0 0 1  1
hopping B A  1 0 1  1
hopping B A  0 1 1  1
hopping B A  1 1 1  1)"},

                                                     {"fcc", R"(dimension 3
orbital A  # at (0, 0, 0)
orbital B  # at (0, 1/2, 1/2)
orbital C  # at (1/2, 0, 1/2)
orbital D  # at (1/2, 1/2, 0)
hopping B A   0  0  0  1
hopping B A   0  1  0  1
hopping B A   0  0  1  1
hopping B A   0  1  1  1
hopping C A   0  0  0  1
hopping C A   1  0  0  1
hopping C A   0  0  1  1
hopping C A   1  0  1  1
hopping D A   0  0  0  1
hopping D A   1  0  0  1
hopping D A   0  1  0  1
hopping D A   1  1  0  1
hopping B C  -1  0  0  1
hopping B C   0  0  0  1
hopping B C  -1  1  0  1
hopping B C   0  1  0  1
hopping B D  -1  0  0  1
hopping B D   0  0  0  1
hopping B D  -1  0  1  1
hopping B D   0  0  1  1
hopping C D   0 -1  0  1
hopping C D   0  0  0  1
hopping C D   0 -1  1  1
hopping C D   0  0  1  1)"},

                                                     {random_regular, "dimension 1\norbital A"}};

/// A Lieb lattice has a further site in the middle of each bond of the cubic one.
std::string text_in_any_dimension(bool is_lieb, int dimension) {
  std::string text = concat("dimension ", dimension, "\norbital A\n");
  for (int axis = 0; axis < dimension; ++axis) {
    std::string here;
    std::string next;
    for (int other = 0; other < dimension; ++other) {
      here += " 0";
      next += other == axis ? " 1" : " 0";
    }
    const std::string last = is_lieb ? concat("B", axis) : "A";
    if (is_lieb) text += concat("orbital ", last, "\nhopping A ", last, here, " 1\n");
    text += concat("hopping ", last, " A", next, " 1\n");
  }
  return text;
}

}  // namespace

Cell preset_cell(const std::string& name, int dimension) {
  const auto fixed = fixed_cells.find(name);
  return parse_cell(
      fixed != fixed_cells.end() ? fixed->second : text_in_any_dimension(name != cubic, dimension), name);
}

}  // namespace ildlm::models
