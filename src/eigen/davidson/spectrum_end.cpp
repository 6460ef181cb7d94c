#include "eigen/davidson/spectrum_end.hpp"

#include "base/text.hpp"
#include "eigen/davidson/davidson.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

/// K = diag(a_i), which only evens out the rows.
template <class T>
class RowScaling final : public Preconditioner<T> {
 public:
  explicit RowScaling(RowNumbers weights) : inverse_(std::move(weights)) {
    for (double& weight : inverse_) weight = 1 / weight;
  }
  void prepare(double /*shift*/, int /*blocks*/) override {}
  void apply(Block<T>& x) override {
    if (!inverse_.empty()) scale_rows(inverse_, x, x);
  }

 private:
  RowNumbers inverse_;
};

}  // namespace

template <class T>
SpectrumEnd<T> locate_end(const Search<T>& search, Preconditioner<T>& preconditioner,
                          const VectorSet<T>& initial) {
  const double outward = search.order.kind == Order::Kind::smallest ? -1 : 1;
  const RowWeights& weights = search.acceptance.weights();
  // Evening out the rows favours the eigenvalues near 0, so it would hide the upper end of a graded matrix.
  RowScaling<T> scaling(outward < 0 ? weights.of_a : weights.of_b);
  Observer silent;
  SpectrumEnd<T> end{0, VectorSet<T>(search.pencil)};
  end.vectors.append(initial);
  const auto dimensions = search.pencil.shape().size - search.deflation.count();
  const int pairs = static_cast<int>(std::min<std::int64_t>(width, dimensions));
  for (int round = 0; round < policy::most_approaches; ++round) {
    const Search<T> rough{search.pencil, search.acceptance, silent, {search.order.kind, end.target},
                          pairs,         search.deflation};
    Davidson<T> davidson(rough, round == 0 ? scaling : preconditioner, {.guards = 0}, end.vectors);
    Found<T> best = davidson.sketch(round == 0 ? policy::steps_without_factor : policy::steps_of_an_approach);
    const Measure& first = best.pairs.front().measure;
    const double error = first.backward_error * first.sensitivity;
    const double spread = std::abs(best.pairs.back().measure.value - first.value);
    const double margin =
        std::max({policy::end_margin(error, spread), policy::least_end_margin * first.sensitivity});
    const double gap = outward * (end.target - first.value);
    end.vectors = std::move(best.vectors);
    if (round > 0 && gap > 0 && gap <= policy::near_enough * std::max(margin, spread)) break;
    end.target = first.value + outward * margin;
    // Many matrices are semidefinite, and 0 is then as good a target as any.
    if (end.target * first.value < 0 && outward * first.value < 0)
      end.target = outward * policy::least_end_margin * weights.least;
    search.observer.note(
        concat("The spectrum ends near ", first.value, ", so the target becomes ", end.target, "."));
    if (error <= spread) break;
  }
  return end;
}

#define ILDLM_INSTANTIATE(T) \
  template SpectrumEnd<T> locate_end(const Search<T>&, Preconditioner<T>&, const VectorSet<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
