#include "eigen/subspace/rough_space.hpp"

#include "base/text.hpp"
#include "eigen/policy.hpp"
#include "eigen/subspace/rough_lanczos.hpp"

namespace ildlm::eigen {
namespace {

std::vector<double> by_size(std::vector<double> values) {
  std::ranges::stable_sort(values, {}, [](double value) { return std::abs(value); });
  return values;
}

/// A Krylov space holds only as many copies of an eigenvalue as a block has vectors.
bool may_lack_copies(std::vector<double> values, double reach) {
  std::ranges::sort(values);
  const double equal = policy::copies_within_a_spacing * reach / static_cast<double>(values.size());
  for (std::size_t k = width - 1; k < values.size(); ++k) {
    if (values[k] - values[k + 1 - width] <= equal) return true;
  }
  return false;
}

/// The mean by which the pencil's Rayleigh quotients exceed K's. The entries that were dropped may share a
/// sign.
template <class T>
double offset_of_preconditioner(const RoughLanczos<T>& lanczos, RoughPencil<T>& pencil) {
  RoughBlock<T> x = pencil.new_rough_block();
  lanczos.first_vectors(x);
  const double unit = std::abs(lanczos.values()[width - 1]);
  const Scalars<T> quotients = sums(
      pencil.ranks(), x, [x = x.data(), image = pencil.multiply(x.data(), 1 / unit)](std::int64_t e, int) {
        return static_cast<T>(core::conjugate(x[e]) * image[e]);
      });
  // The vectors that have not converged yet have other errors too.
  const int count = std::clamp(lanczos.ready(), width / 2, width);
  double offset = 0;
  for (int v = 0; v < count; ++v) offset += (unit * std::real(quotients[v]) - lanczos.values()[v]) / count;
  pencil.ranks().broadcast(&offset);
  return offset;
}

template <class T>
void turn_into_ritz_vectors(RoughSpace<T>& space, RoughPencil<T>& pencil) {
  RoughBasis<T>& vectors = space.vectors;
  SmallMatrix<T> projection(vectors.size(), vectors.size());
  for (int block = 0; block < vectors.blocks(); ++block) {
    const auto* image = pencil.multiply(vectors.precise_block(block), 1 / space.reach);
    projection.set_part(block * width, 0, vectors.project(block, image).adjoint());
  }
  pencil.ranks().sum(projection.data(), projection.size());
  const std::vector<double> values = projection.diagonalize(pencil.ranks());
  const std::vector<int> sorted = places_by(vectors.size(), [&](int k) { return std::abs(values[k]); });
  vectors.restart(0, projection.with_columns(sorted));
  for (const int k : sorted) space.values.push_back(space.reach * values[k]);
}

}  // namespace

template <class T>
std::optional<RoughSpace<T>> find_rough_space(const Search<T>& search, RoughPencil<T>& pencil) {
  const auto most_blocks = static_cast<int>(std::min<std::int64_t>(policy::most_rough_blocks(search.wanted),
                                                                   search.pencil.shape().size / width / 2));
  if (most_blocks <= policy::first_rough_steps)
    throw Breakdown("The matrix is too small for the subspace method");
  RoughSpace<T> space;
  std::optional<RoughLanczos<T>> lanczos;
  for (int recentrings = 0;; ++recentrings) {
    lanczos.emplace(pencil, most_blocks).advance_to(policy::first_rough_steps);
    space.centre = offset_of_preconditioner(*lanczos, pencil);
    if (recentrings == policy::most_recentrings || search.pencil.shape().is_generalized) break;
    const double reach = std::abs(lanczos->values()[width - 1]);
    const double radius = std::min(search.radius, reach * search.wanted / width);
    if (std::abs(space.centre) > policy::tolerated_offset * std::max(radius, reach)) {
      lanczos.reset();
      if (!pencil.preconditioner().recentre(space.centre))
        throw Breakdown("the preconditioner is too weak for the subspace method");
      search.observer.note(concat("The preconditioner acted like that of a target ", space.centre,
                                  " away, and was made anew."));
    } else if (std::abs(lanczos->values()[0]) < policy::least_nearest_level * reach &&
               pencil.preconditioner().recentre(space.centre + reach / width)) {
      search.observer.note("The preconditioner was nearly singular, and was made anew.");
    } else {
      break;
    }
  }

  for (;;) {
    const int ready = lanczos->ready();
    const int blocks = ready / width;
    std::vector<double> values(lanczos->values().begin(), lanczos->values().begin() + ready);
    for (double& value : values) value += space.centre;
    values = by_size(std::move(values));
    if (!search.observer.step(progress_of(search, values, {}))) return std::nullopt;
    if (may_lack_copies(values, std::abs(lanczos->values()[ready])))
      throw Breakdown("a level has more copies than the subspace method finds");

    space.reach = std::abs(lanczos->values()[std::ptrdiff_t{blocks} * width]);
    const double spread = (wanted_radius(search, values) + std::abs(space.centre)) / space.reach;
    if (blocks > 0 && spread <= (lanczos->is_full() ? policy::largest_spread : policy::good_spread)) {
      space.vectors = lanczos->take_vectors(blocks);
      turn_into_ritz_vectors(space, pencil);
      return space;
    }
    if (lanczos->is_full()) throw Breakdown("the eigenvalues lie too close together for the subspace method");
    // The spectrum is taken to go on as it began.
    double needed = std::max(blocks * width, 1) * spread / policy::aimed_spread;
    if (ready < search.wanted) needed = std::min(needed, search.wanted / policy::aimed_spread);
    lanczos->advance_to(
        policy::next_rough_steps(lanczos->steps(), needed - ready, std::isfinite(search.radius)));
  }
}

#define ILDLM_INSTANTIATE(T) \
  template std::optional<RoughSpace<T>> find_rough_space(const Search<T>&, RoughPencil<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
