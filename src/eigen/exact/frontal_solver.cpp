#include "eigen/exact/frontal_solver.hpp"

#include "base/split_mix.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
std::uint64_t fingerprint_of(const core::SymmetricMatrix<T>& matrix) {
  std::uint64_t sum = 0;
  matrix.for_each_below(
      [&sum](core::Row i, core::Row j, T) { sum += mix((static_cast<std::uint64_t>(i) << 32) + j); });
  return sum;
}

}  // namespace

template <class T>
typename FrontalSolver<T>::Forecast FrontalSolver<T>::predict(const core::SymmetricMatrix<T>& matrix,
                                                              double most_flops) {
  analysis_ = core::frontal::analyze(matrix, 0, most_flops);
  pattern_ = fingerprint_of(matrix);
  const Forecast forecast{analysis_->forecast.flops,
                          static_cast<double>(analysis_->template peak_bytes<T>())};
  if (!analysis_->is_cut_short) return forecast;
  analysis_.reset();
  return {INFINITY, INFINITY};
}

template <class T>
bool FrontalSolver<T>::factor(const core::SymmetricMatrix<T>& matrix, bool is_an_exception, double bytes) {
  factor_.reset();
  const core::Allowance allowance{static_cast<std::int64_t>(std::min(bytes, 1e18))};
  try {
    if (is_an_exception) {
      factor_.emplace(matrix, core::frontal::analyze(matrix), allowance);
      return true;
    }
    if (!analysis_ || pattern_ != fingerprint_of(matrix)) predict(matrix, INFINITY);
    factor_.emplace(matrix, analysis_.value(), allowance);
    return true;
  } catch (const core::BudgetExceeded&) {
    return false;
  }
}

template <class T>
std::optional<std::int64_t> FrontalSolver<T>::negative_eigenvalues() const {
  const core::frontal::Report& report = factor_.value().report();
  return report.perturbed == 0 ? std::optional<std::int64_t>(report.negative) : std::nullopt;
}

#define ILDLM_INSTANTIATE(T) template class FrontalSolver<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
