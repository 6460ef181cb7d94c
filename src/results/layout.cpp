#include "results/layout.hpp"

#include <charconv>
#include <type_traits>

namespace ildlm::results {

std::string text_of(const Value& value) {
  return std::visit(
      []<class Held>(const Held& held) -> std::string {
        if constexpr (std::is_same_v<Held, std::string>) {
          return held.empty() ? "none" : held;
        } else if constexpr (std::is_arithmetic_v<Held>) {
          std::array<char, 32> text{};
          return {text.data(), std::to_chars(text.data(), text.data() + text.size(), held).ptr};
        } else {
          std::string list;
          for (const auto number : held) list.append(list.empty() ? "" : ",").append(text_of(number));
          return list;
        }
      },
      value);
}

std::vector<Column> columns_of(const Run& run, const Point& point) {
  std::vector<Column> columns{{"eigenvalues", &Sample::eigenvalues, {run.pairs}},
                              {"residuals", &Sample::residuals, {run.pairs}},
                              {"participation_ratio", &Sample::participation_ratio, {run.pairs}},
                              {"gap_ratio", &Sample::gap_ratio, {run.pairs > 2 ? run.pairs - 2 : 0}}};
  if (run.is_lattice) {
    const Shape shape{run.pairs, point.box_sizes.size(), run.exponents};
    columns.push_back({"box_moment", &Sample::box_moment, shape});
    columns.push_back({"box_log_moment", &Sample::box_log_moment, shape});
  }
  columns.push_back({"orthonormality_error", &Sample::orthonormality_error, {}});
  columns.push_back({"seconds", &Sample::seconds, {2}});
  return columns;
}

Shape vectors_shape(const Run& run, const Point& point) {
  Shape shape{run.pairs};
  shape.insert(shape.end(), point.sides.rbegin(), point.sides.rend());
  if (!run.is_lattice) shape.push_back(point.rows);
  return shape;
}

std::size_t elements_of(const Shape& shape) {
  std::size_t count = 1;
  for (const std::size_t extent : shape) count *= extent;
  return count;
}

}  // namespace ildlm::results
