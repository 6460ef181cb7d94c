#include "eigen/row_weights.hpp"

#include <algorithm>
#include <numeric>

#include "eigen/block.hpp"
#include "eigen/policy.hpp"
#include "eigen/small_matrix.hpp"

namespace ildlm::eigen {
namespace {

/// The positive numbers' least, largest and median, the last to a power of two; all 0 if there are none.
struct Spread {
  Spread(const Ranks& ranks, const RowNumbers& numbers) {
    for (const double number : numbers) {
      if (!std::isnormal(number)) continue;
      ++counts[std::ilogb(number) - lowest];
      least = std::min(least, number);
      largest = std::max(largest, number);
    }
    ranks.sum_reals(counts);
    largest = ranks.largest(largest);
    least = std::min(-ranks.largest(-least), largest);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    median = above(counts.back() / 2);
  }

  /// The least power of two that has so many of the numbers below it, or else the largest number.
  [[nodiscard]] double above(double count) const {
    const auto octave = std::ranges::lower_bound(counts, count) - counts.begin();
    return std::min(std::ldexp(1.0, static_cast<int>(octave) + lowest + 1), largest);
  }

  static constexpr int lowest = std::numeric_limits<double>::min_exponent - 1;
  std::vector<double> counts = std::vector<double>(std::numeric_limits<double>::max_exponent - lowest);
  double least = INFINITY;
  double largest = 0;
  double median = 0;
};

template <class T>
class RowProbe {
 public:
  using Product = void (Pencil<T>::*)(const Block<T>&, Block<T>&) const;

  RowProbe(const Pencil<T>& pencil, Product product)
      : pencil_(pencil), product_(product), input_(new_block(pencil)), output_(new_block(pencil)) {}

  [[nodiscard]] RowNumbers filled(double value) const {
    RowNumbers numbers;
    pencil_.ranks().together([&] { numbers.assign(pencil_.shape().rows, value); });
    return numbers;
  }

  /// About the 2-norms of the rows of M diag(weights)^(−1/2). A weight of 0 leaves its column out.
  RowNumbers row_norms(RowNumbers weights) {
    for (double& weight : weights) weight = weight > 0 ? 1 / std::sqrt(weight) : 0;
    fill_randomly(input_, pencil_.shape().first_row, 0);
    // Sizes from 0.5 to 1.5: none hides an entry, and equal entries do not cancel.
    for_each_entry(input_, [x = input_.data(), scale = weights.data()](std::int64_t e, int) {
      x[e] = scale[e / width] * (std::real(x[e]) + std::copysign(0.5, std::real(x[e])));
    });
    (pencil_.*product_)(input_, output_);
    double total = 0;
    for (std::int64_t i = 0; i < std::ssize(weights); ++i) {
      double sum = 0;
      for (int v = 0; v < width; ++v)
        sum += std::abs(std::real(output_[i * width + v])) + std::abs(std::imag(output_[i * width + v]));
      total += weights[i] = sum / width;
    }
    pencil_.ranks().sum(&total);
    if (!std::isfinite(total))
      throw std::invalid_argument(
          "A matrix of the eigenproblem is not finite: it holds Inf or NaN. Check how it was assembled");
    return weights;
  }

  /// The row norms of S M S with S = diag(units)^(−1/2), times the units. Rows without a unit get 0.
  RowNumbers upper_weights(const RowNumbers& units) {
    RowNumbers weights = row_norms(units);
    for (std::size_t i = 0; i < units.size(); ++i) weights[i] *= std::sqrt(units[i]);
    return weights;
  }

  /// Ruiz's iteration, except that no weight rises: with 2-norms it would diverge where a flat band leaves no
  /// exact equilibrium.
  RowNumbers lowered(RowNumbers weights) {
    for (int sweep = 0; sweep < policy::most_sweeps; ++sweep) {
      const RowNumbers next = upper_weights(weights);
      bool moved = false;
      for (std::size_t i = 0; i < next.size(); ++i) {
        if (!(next[i] < policy::small_row * weights[i])) continue;
        weights[i] = next[i];
        moved = true;
      }
      if (pencil_.ranks().largest(moved ? 1 : 0) == 0) break;
    }
    return weights;
  }

 private:
  const Pencil<T>& pencil_;
  Product product_;
  Block<T> input_;
  Block<T> output_;
};

/// Also finds the first row whose diagonal entry shows that B is not semidefinite.
template <class T>
RowNumbers mass_weights(const Pencil<T>& pencil, std::optional<std::int64_t>& indefinite_row) {
  RowProbe<T> probe(pencil, &Pencil<T>::multiply_mass);
  const RowNumbers upper = probe.upper_weights(probe.filled(1));
  std::optional<RowNumbers> diagonal = pencil.mass_diagonal();
  if (!diagonal) return probe.lowered(upper);
  double first = INFINITY;
  for (std::int64_t i = 0; i < std::ssize(upper); ++i) {
    if ((*diagonal)[i] <= 0 && upper[i] > 0)
      first = std::min(first, static_cast<double>(pencil.shape().first_row + i));
  }
  first = -pencil.ranks().largest(-first);
  if (std::isinf(first)) return std::move(*diagonal);
  indefinite_row = static_cast<std::int64_t>(first);
  return probe.lowered(upper);
}

/// A massless row has no unit of its own. It weighs what its entries need beside the rows that have mass.
template <class T>
void weigh_massless_rows(const Ranks& ranks, RowProbe<T>& probe, const RowNumbers& mass,
                         RowNumbers& weights) {
  RowNumbers is_massless = probe.filled(0);
  std::ranges::transform(mass, is_massless.begin(), [](double b) { return b == 0 ? 1 : 0; });
  const RowNumbers own = probe.lowered(probe.upper_weights(is_massless));
  const RowNumbers coupling = probe.row_norms(weights);
  const double if_empty = Spread(ranks, weights).median;
  for (std::size_t i = 0; i < mass.size(); ++i) {
    if (mass[i] != 0) continue;
    weights[i] = std::max(own[i], coupling[i] * coupling[i]);
    if (weights[i] == 0) weights[i] = if_empty > 0 ? if_empty : 1;
  }
}

}  // namespace

void RowWeights::require_semidefinite_diagonal() const {
  if (!indefinite_row) return;
  throw std::invalid_argument("B is not positive definite or semidefinite: its diagonal entry " +
                              std::to_string(*indefinite_row + 1) +
                              " (counting from 1) is not positive, in a row that is not zero");
}

template <class T>
RowWeights weigh_rows(const Pencil<T>& pencil) {
  const Ranks& ranks = pencil.ranks();
  const bool is_generalized = pencil.shape().is_generalized;
  RowWeights result;
  RowNumbers mass = is_generalized ? mass_weights(pencil, result.indefinite_row) : RowNumbers();
  RowProbe<T> probe(pencil, &Pencil<T>::multiply);
  if (!is_generalized) mass = probe.filled(1);
  RowNumbers weights = probe.upper_weights(mass);
  if (const Spread spread(ranks, weights);
      !is_generalized && spread.largest <= policy::uniform_spread * spread.least) {
    const double size = spread.median > 0 ? spread.median : 1;
    return {{}, {}, size, size, std::max(size, spread.largest), true};
  }
  weights = probe.lowered(std::move(weights));

  RowNumbers ratios = probe.filled(0);
  std::ranges::transform(weights, mass, ratios.begin(), std::divides<>());
  if (const Spread spread(ranks, ratios); spread.median > 0) {
    result.typical = spread.median;
    result.least = spread.least;
    result.largest = spread.largest;
  }
  // An empty row of A holds an exact eigenvalue 0, which must be told from the smallest of the others.
  for (std::size_t i = 0; i < mass.size(); ++i) weights[i] = std::max(weights[i], result.least * mass[i]);
  if (is_generalized) {
    result.has_massless_rows = ranks.largest(std::ranges::count(mass, 0) > 0 ? 1 : 0) > 0;
    if (result.has_massless_rows) weigh_massless_rows(ranks, probe, mass, weights);
    result.of_b = std::move(mass);
  }
  result.of_a = std::move(weights);
  return result;
}

double ratio_above(const Ranks& ranks, const RowWeights& weights, double count) {
  RowNumbers ratios;
  ranks.together([&] { ratios = weights.of_a; });
  for (std::int64_t i = 0; i < std::ssize(ratios); ++i) ratios[i] /= weights.b(i);
  return std::max(Spread(ranks, ratios).above(count), weights.least);
}

template <class T>
bool looks_hermitian(const Pencil<T>& pencil) {
  Block<T> x = new_block(pencil);
  Block<T> y = new_block(pencil);
  fill_randomly(x, pencil.shape().first_row, 0);
  const auto is_hermitian = [&](typename RowProbe<T>::Product product) {
    (pencil.*product)(x, y);
    const SmallMatrix<T> forms = inner_products(pencil.ranks(), x, y);
    SmallMatrix<T> defect = forms;
    defect -= inner_products(pencil.ranks(), y, x);
    return defect.norm() <= policy::asymmetry * forms.norm();
  };
  return is_hermitian(&Pencil<T>::multiply) &&
         (!pencil.shape().is_generalized || is_hermitian(&Pencil<T>::multiply_mass));
}

#define ILDLM_INSTANTIATE(T)                        \
  template RowWeights weigh_rows(const Pencil<T>&); \
  template bool looks_hermitian(const Pencil<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
