#include "eigen/subspace/subspace_search.hpp"

#include "eigen/policy.hpp"
#include "eigen/subspace/chebyshev.hpp"
#include "eigen/subspace/precise_space.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
class SubspaceSearch {
 public:
  SubspaceSearch(const Search<T>& search, RoughPencil<T>& pencil, const RoughSpace<T>& rough)
      : search_(search),
        pencil_(pencil),
        rough_(rough),
        chebyshev_(pencil, rough),
        x_(new_block(search.pencil)) {}

  Found<T> run() {
    const int blocks = blocks_to_correct();
    if (rough_.spread(std::copysign(certain_radius_, -rough_.centre)) > policy::largest_spread ||
        !chebyshev_.finds_nothing_within(certain_radius_, x_))
      throw Breakdown("the subspace method could not rule out a missing eigenvalue");
    PreciseSpace<T> space(pencil_, rough_, blocks);
    Found<T> found(search_.pencil);
    double digits_before = INFINITY;
    double spare_digits = 0;
    for (bool is_rough = true;; is_rough = false) {
      const std::vector<double> digits = missing_digits(space);
      const double most = digits.empty() ? 0 : std::ranges::max(digits);
      // The rough vectors are orthogonal only to single precision.
      if (most <= 0 && !is_rough) break;
      if (!(most < digits_before - policy::least_digits_of_a_sweep)) {
        if (spare_digits > 0 || std::isinf(most))
          throw Breakdown("the subspace method stalled above the tolerance");
        spare_digits = policy::spare_digits_after_a_poor_sweep;
      }
      digits_before = is_rough ? std::max(most, 0.0) + policy::digits_of_a_sweep : most;
      if (!correct(space, digits, spare_digits, is_rough)) {
        found.end = Found<T>::End::stopped;
        return found;
      }
      space.project_pencil(x_);
    }

    const double radius = wanted_radius(search_, space.values());
    if (radius > certain_radius_)
      throw Breakdown("the subspace method could not rule out a missing eigenvalue");
    Progress progress = progress_of(search_, space.values(), errors_);
    progress.converged = static_cast<int>(progress.values.size());
    for (int k = 0; k < progress.converged; ++k) found.pairs.push_back({measures_[k], errors_[k], k});
    found.vectors = space.take_vectors(progress.converged, x_);
    search_.observer.step(progress);
    return found;
  }

 private:
  /// Those of the wanted pairs, and any other whose values might yet move inside. Sets the radius within
  /// which the remaining blocks are certain to have none.
  int blocks_to_correct() {
    const double radius = wanted_radius(search_, rough_.values);
    const auto inside =
        std::ranges::count_if(rough_.values, [radius](double value) { return std::abs(value) <= radius; });
    int blocks = std::min(static_cast<int>(inside + policy::corrected_spares + width - 1) / width,
                          rough_.vectors.blocks());
    certain_radius_ = radius;
    if (radius < search_.radius)
      certain_radius_ = std::min(
          search_.radius,
          radius + policy::doubt_margin * std::ranges::max(doubts(static_cast<int>(inside - 1) / width)));
    for (int block = rough_.vectors.blocks() - 1; block >= blocks; --block) {
      const Reals values = of_block(rough_.values, block);
      const auto may_move_inside = [&](const Reals& doubts) {
        int count = 0;
        for (int v = 0; v < width; ++v)
          count += std::abs(values[v]) - policy::doubt_margin * doubts[v] > certain_radius_ ? 0 : 1;
        pencil_.ranks().broadcast(&count);
        return count > 0;
      };
      if (may_move_inside(cheap_doubts(block)) && may_move_inside(doubts(block))) blocks = block + 1;
    }
    return blocks;
  }

  Reals doubts(int block) {
    convert(rough_.vectors.precise_block(block), ones, x_.data(), pencil_.rows());
    Reals result = chebyshev_.doubts(x_, of_block(rough_.values, block));
    pencil_.ranks().broadcast(&result);
    return result;
  }

  /// The residuals come from the entries that K lacks, and so are much like random vectors.
  Reals cheap_doubts(int block) {
    convert(rough_.vectors.precise_block(block), ones, x_.data(), pencil_.rows());
    pencil_.precise().multiply_shifted(x_, pencil_.room(), of_block(rough_.values, block));
    Reals result = norms(pencil_.ranks(), pencil_.room());
    for (double& doubt : result) doubt *= doubt * policy::unlike_random * chebyshev_.magnification();
    return result;
  }

  /// Measures the pairs. One beyond the wanted ones needs only to be certain of that.
  std::vector<double> missing_digits(const PreciseSpace<T>& space) {
    const Acceptance& acceptance = search_.acceptance;
    const double radius = wanted_radius(search_, space.values());
    measures_.clear();
    errors_.clear();
    std::vector<double> digits;
    for (int block = 0; block < space.blocks(); ++block) {
      Reals values = of_block(space.values(), block);
      for (double& value : values) value += search_.order.target;
      space.copy_block(block, x_);
      pencil_.precise().stretch(x_);
      for (const Measure& measure : acceptance.measure(search_.pencil, x_, pencil_.room(), values)) {
        const double value = space.values()[measures_.size()];
        const double residual = measure.backward_error * measure.sensitivity;
        const double resolved = std::max(policy::resolution * std::min(radius, rough_.reach) / 2,
                                         policy::ritz_tie * measure.sensitivity);
        measures_.push_back(measure);
        errors_.push_back(acceptance.error(measure));
        double excess =
            std::max(errors_.back() / (policy::lock_margin * acceptance.tolerance()), residual / resolved);
        if (std::abs(value) > radius) {
          // Its value is off by at most the residual, or its square over the gap to the missing eigenvalues.
          const double beyond = std::abs(value) - radius;
          const double gap = std::max(rough_.reach * (1 - rough_.spread(value)), beyond);
          excess = std::min(excess, policy::doubt_margin * residual / std::sqrt(beyond * gap));
        }
        digits.push_back(std::isnan(excess) ? INFINITY : std::log10(excess));
      }
    }
    pencil_.ranks().broadcast(digits.data(), digits.size());
    return digits;
  }

  /// False if the observer ends the search. Rough vectors all take a few steps.
  bool correct(PreciseSpace<T>& space, const std::vector<double>& digits, double spare_digits,
               bool is_rough) {
    for (int block = 0; block < space.blocks(); ++block) {
      Reals gains = of_block(digits, block);
      if (!is_rough && std::ranges::max(gains) <= 0) continue;
      for (double& gain : gains) gain = gain > 0 ? policy::gain_of_a_sweep(gain + spare_digits) : 1;
      space.copy_block(block, x_);
      chebyshev_.correct(x_, of_block(space.values(), block), gains);
      space.replace_block(block, x_);
      if (!search_.observer.step(progress_of(search_, space.values(), errors_))) return false;
    }
    return true;
  }

  const Search<T>& search_;
  RoughPencil<T>& pencil_;
  const RoughSpace<T>& rough_;
  Chebyshev<T> chebyshev_;
  Block<T> x_;
  double certain_radius_ = 0;
  std::vector<Measure> measures_;
  std::vector<double> errors_;
};

}  // namespace

template <class T>
Found<T> search_in_subspace(const Search<T>& search, Preconditioner<T>& preconditioner) {
  search.observer.begin(Observer::Phase::factor, 0);
  preconditioner.prepare(search.order.target, policy::blocks_for_the_factor(search.wanted));
  search.observer.end(Observer::Phase::factor);
  ShiftedPencil<T> shifted(search, search.order.target);
  RoughPencil<T> pencil(shifted, preconditioner);
  if (const auto rough = find_rough_space(search, pencil))
    return SubspaceSearch<T>(search, pencil, *rough).run();
  Found<T> found(search.pencil);
  found.end = Found<T>::End::stopped;
  return found;
}

#define ILDLM_INSTANTIATE(T) template Found<T> search_in_subspace(const Search<T>&, Preconditioner<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
