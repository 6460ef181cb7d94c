#include "eigen/davidson/corrector.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "eigen/block_sqmr.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {

template <class T>
void Corrector<T>::precondition(Block<T>& x) {
  pencil_.precondition(preconditioner_, x);
}

template <class T>
bool Corrector<T>::iterate(Block<T>& r, const Reals& shifts, int most_steps) {
  const BlockSqmr<T> sqmr{pencil_.original(),
                          [&](const Block<T>& x, Block<T>& y) { pencil_.multiply_shifted(x, y, shifts); },
                          [this](Block<T>& x) { precondition(x); }};
  return sqmr.solve(r, policy::inner_tolerance, most_steps);
}

template <class T>
void Corrector<T>::correct(Block<T>& r, const Reals& shifts) {
  if (inner_steps_ == 1) return precondition(r);
  iterate(r, shifts, inner_steps_);
}

template <class T>
void Corrector<T>::correct_twice(Block<T>& r, Reals shifts, const Reals& residual_norms, Scratch scratch) {
  using Compact = core::Single<T>;
  const Ranks& ranks = pencil_.ranks();
  Block<T>& second = scratch.precise;
  const bool is_trial = !std::exchange(has_tried_twice_, true);
  if (is_trial) shifts = {};
  {
    const core::FlushSubnormals flush;
    for_each_entry(r, [r = r.data(), saved = scratch.compact, scale = inverses_of(residual_norms)](
                          std::int64_t e, int v) { saved[e] = static_cast<Compact>(r[e] * scale[v]); });
  }
  precondition(r);
  // A standard problem's shift is applied in the pass that follows anyway.
  const bool generalized = pencil_.is_generalized();
  pencil_.multiply_shifted(r, second, generalized ? shifts : Reals{});
  const Reals first_norms =
      roots_of(sums(ranks, r,
                    [t = r.data(), w = second.data(), saved = scratch.compact, residual_norms,
                     shift = generalized ? Reals{} : shifts](std::int64_t e, int v) {
                      w[e] = w[e] - shift[v] * t[e] - residual_norms[v] * static_cast<T>(saved[e]);
                      return core::squared(t[e]);
                    }));
  if (is_trial) {
    twice_helps_ =
        std::ranges::max(norms(ranks, second)) > policy::least_defect * std::ranges::max(residual_norms);
    observer_.note(twice_helps_ ? "The preconditioner is inexact, so it is applied twice a step."
                                : "The preconditioner is nearly exact, so it is applied once a step.");
    if (!twice_helps_) return;
  }
  precondition(second);
  const Reals final_norms = subtract_scaled(ranks, r, ones, second);

  Scalars<T> undone{};
  for (int v = 0; v < width; ++v) undone[v] = final_norms[v] > policy::most_growth * first_norms[v] ? 1 : 0;
  const auto drowned = std::ranges::count(undone, T{1});
  if (drowned > 0) add_scaled(r, undone, second);
  twice_helps_ = drowned <= width / 2;
  if (!twice_helps_) observer_.note("The preconditioner is nearly singular, so it is applied once a step.");
}

template <class T>
bool Corrector<T>::strengthen(Block<T>& residuals, bool near_the_end) {
  twice_helps_ = false;
  const bool may_refactor = preconditioner_.is_ildlm() && (inner_steps_ > 1 || !near_the_end);
  if (may_refactor && !iterate(residuals, {}, policy::steps_of_a_strong_factor) &&
      preconditioner_.tighten()) {
    observer_.note("The search stalled on a weak preconditioner, and goes on with a tighter one.");
    return true;
  }
  if (inner_steps_ >= policy::most_inner_steps) return false;
  inner_steps_ *= policy::inner_step_growth;
  observer_.note(concat("The search stalled, and goes on with up to ", inner_steps_, " inner steps."));
  return true;
}

#define ILDLM_INSTANTIATE(T) template class Corrector<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
