#include "results/layout.hpp"

#include <charconv>
#include <type_traits>

namespace ildlm::results {
namespace {

// For something that each state has, in this shape.
Rows state_rows(const Run& run, Shape shape) {
  if (!run.counts_vary) shape.insert(shape.begin(), run.pairs);
  return {std::move(shape), run.counts_vary};
}

}  // namespace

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

std::string name_of(const Point& point, std::optional<double> usual_target) {
  const std::string name = "M" + text_of(point.size) + "_W" + text_of(point.disorder);
  return point.target && point.target != usual_target ? name + "_E" + text_of(*point.target) : name;
}

std::vector<Column> columns_of(const Run& run, const Point& point) {
  const Rows numbers = state_rows(run, {});
  const Rows gap_ratios = run.counts_vary ? numbers : Rows{{run.pairs > 2 ? run.pairs - 2 : 0}};
  std::vector<Column> columns{{"eigenvalues", &Sample::eigenvalues, numbers},
                              {"residuals", &Sample::residuals, numbers},
                              {"participation_ratio", &Sample::participation_ratio, numbers},
                              {"gap_ratio", &Sample::gap_ratio, gap_ratios}};
  if (run.is_drawn) {
    const Rows sums = state_rows(run, {point.box_sizes.size(), run.exponents});
    columns.push_back({"box_moment", &Sample::box_moment, sums});
    columns.push_back({"box_log_moment", &Sample::box_log_moment, sums});
  }
  if (run.has_entropies) {
    columns.push_back({"participation_entropy", &Sample::participation_entropy, numbers});
    columns.push_back({"entanglement_entropy", &Sample::entanglement_entropy, numbers});
  }
  columns.push_back({"orthonormality_error", &Sample::orthonormality_error, {}});
  columns.push_back({"seconds", &Sample::seconds, {Shape{2}}});
  return columns;
}

Rows vector_rows(const Run& run, const Point& point) {
  Shape shape(point.sides.rbegin(), point.sides.rend());
  if (!run.is_drawn) shape.push_back(point.rows);
  if (const std::int64_t of_cell = point.orbitals * point.spin_states; of_cell > 1) shape.push_back(of_cell);
  return state_rows(run, std::move(shape));
}

std::size_t elements_of(const Shape& shape) {
  std::size_t count = 1;
  for (const std::size_t extent : shape) count *= extent;
  return count;
}

}  // namespace ildlm::results
