#include "eps_cwi/good_values.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace ildlm::cwi {
namespace {

struct Tolerances {
  double copy;
  double spurious;  // tight, or an eigenvector nearly orthogonal to the start would be taken for spurious
};

// Steps through the distinct good values of T, upwards or downwards.
class Walk {
 public:
  // Starts at the boundary that has `position` eigenvalues below it.
  Walk(const Tridiagonal& t, Tolerances tolerances, std::size_t position, bool upwards)
      : t_(t), tolerances_(tolerances), position_(position), upwards_(upwards) {
    advance();
  }

  // Empty at the end of the spectrum.
  [[nodiscard]] const std::optional<double>& value() const { return value_; }

  void advance() {
    while (position_ != (upwards_ ? t_.size() : 0)) {
      const double value = t_.eigenvalue(upwards_ ? position_ : position_ - 1);
      const std::size_t below = t_.count_below(value - tolerances_.copy);
      const std::size_t through = t_.count_below(value + tolerances_.copy);
      position_ = upwards_ ? std::max(through, position_ + 1) : std::min(below, position_ - 1);
      if (through > below + 1 || !is_spurious(value)) {
        value_ = value;
        return;
      }
    }
    value_.reset();
  }

 private:
  [[nodiscard]] bool is_spurious(double value) const {
    return t_.count_below(value + tolerances_.spurious, 1) > t_.count_below(value - tolerances_.spurious, 1);
  }

  const Tridiagonal& t_;
  Tolerances tolerances_;
  std::size_t position_;
  bool upwards_;
  std::optional<double> value_;
};

// The Ritz vector from about the fewest steps in which `value` converged. Later steps only add copies, whose
// Ritz vectors can be short, and lengthen the second pass.
std::optional<Tridiagonal::RitzVector> earliest_vector(const Tridiagonal& t, double value, double drift,
                                                       const ConvergenceTest& has_converged) {
  std::vector<std::size_t> lengths;
  for (std::size_t rows = t.size(); rows > 0; rows -= 1 + rows / 12) lengths.push_back(rows);
  for (auto rows = lengths.rbegin(); rows != lengths.rend(); ++rows) {
    auto vector = t.ritz_vector(value, *rows);
    if (std::abs(vector.value - value) <= drift) vector = t.ritz_vector(vector.value, *rows);
    if (has_converged(vector.value, vector.residual)) return vector;
  }
  return std::nullopt;
}

}  // namespace

double resolution(const Tridiagonal& t, double precision) {
  return (100 + 10 * std::sqrt(static_cast<double>(t.size()))) * precision * t.norm();
}

Selection select_good_values(const Tridiagonal& t, double target, std::size_t wanted, double precision,
                             const ConvergenceTest& has_converged) {
  const Tolerances tolerances{resolution(t, precision), 8 * precision * t.norm()};
  const auto vector_for = [&](double value) {
    return earliest_vector(t, value, 2 * tolerances.copy, has_converged);
  };

  // Copies on both sides of the target belong to one walk.
  std::size_t start = t.count_below(target);
  if (start < t.size()) start = std::min(start, t.count_below(t.eigenvalue(start) - tolerances.copy));
  Walk up(t, tolerances, start, true);
  Walk down(t, tolerances, start, false);
  const auto distance = [&](const Walk& walk) { return std::abs(walk.value().value_or(HUGE_VAL) - target); };

  Selection selection;
  while (selection.converged.size() < wanted) {
    Walk& nearer = distance(up) <= distance(down) ? up : down;
    const auto value = nearer.value();
    auto vector = value ? vector_for(*value) : std::nullopt;
    if (!vector) return selection;
    selection.converged.push_back(std::move(*vector));
    nearer.advance();
  }
  // An unconverged neighbour may stand for several eigenvalues, one of them nearer than the last selected.
  const auto is_settled = [&](const std::optional<double>& value) { return !value || vector_for(*value); };
  selection.complete = is_settled(up.value()) && is_settled(down.value());
  return selection;
}

}  // namespace ildlm::cwi
