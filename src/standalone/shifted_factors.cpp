#include "standalone/shifted_factors.hpp"

#include "base/interruption.hpp"
#include "base/text.hpp"
#include "pc_ilupack_sym/strategy/probes.hpp"
#include "pc_ilupack_sym/strategy/serial_factors.hpp"

namespace ildlm::standalone {

static_assert(eigen::width == strategy::interleaved_width);

double own_available_memory() {
  return std::min(node_available_memory(), process_available_memory());
}

template <class T>
ShiftedFactors<T>::ShiftedFactors(const CompactRows<T>& a, const CompactRows<T>* b,
                                  const FactorSettings& settings,
                                  std::function<void(const std::string&)> on_decision)
    : a_(a),
      b_(b),
      choices_{.drop_tolerance = settings.drop_tolerance, .memory_budget = settings.memory_budget} {
  if (const double drop = settings.drop_tolerance.value_or(0); !(drop >= 0 && drop <= 1))
    throw std::invalid_argument(concat("The drop tolerance must lie between 0 and 1, not ", drop));
  if (const double budget = settings.memory_budget.value_or(0); !(budget >= 0))
    throw std::invalid_argument(concat("The memory budget must be at least 0 megabytes, not ", budget));
  choices_.options.on_decision = std::move(on_decision);
}

template <class T>
void ShiftedFactors<T>::prepare(double shift, int blocks) {
  if (std::exchange(shift_, shift) != shift) release();
  blocks_ = blocks;
  made();
}

template <class T>
void ShiftedFactors<T>::apply(eigen::Block<T>& x) {
  core::Interruption::allow();
  made().factors->apply_interleaved(x.data());
}

template <class T>
const strategy::Factorization<T>& ShiftedFactors<T>::made() {
  if (!factorization_.factors) factorization_ = strategy::factor<T>(*this, choices_, blocks_);
  return factorization_;
}

template <class T>
double ShiftedFactors<T>::exact_flops() const {
  return factorization_.factors ? factorization_.factors->summary().exact_flops() : 0;
}

template <class T>
bool ShiftedFactors<T>::may_refactor() const {
  return factorization_.factors && strategy::may_tighten(factorization_, choices_);
}

template <class T>
bool ShiftedFactors<T>::tighten() {
  return may_refactor() && strategy::factors_are_to_blame<T>(*factorization_.factors, *this) &&
         strategy::tighten<T>(factorization_, *this, choices_);
}

template <class T>
bool ShiftedFactors<T>::recentre(double offset) {
  return may_refactor() && strategy::recentre<T>(factorization_, *this, choices_, offset);
}

template <class T>
std::optional<std::int64_t> ShiftedFactors<T>::estimate_count_below(double shift) {
  release();
  prepare(shift, 1);
  return std::exchange(factorization_, {}).factors->summary().negative_pivots();
}

template <class T>
std::unique_ptr<strategy::Factors<T>> ShiftedFactors<T>::factor(const strategy::Recipe& recipe,
                                                                const strategy::Choices& /*choices*/) {
  return strategy::factor_on_one_rank<T>(recipe,
                                         [this](auto read) { read(view_of(a_.combined(1, -shift_, b_))); });
}

template <class T>
void ShiftedFactors<T>::throw_for_memory(const std::string& cause) const {
  throw OutOfMemory(cause + ". Provide more memory, or raise the memory budget or the drop tolerance");
}

template <class T>
void ShiftedFactors<T>::multiply(std::span<const T> x, std::span<T> y) {
  a_.template multiply<1>(x.data(), y.data());
  core::Buffer<T> masses(b_ != nullptr ? size() : 0);
  if (b_ != nullptr) b_->template multiply<1>(x.data(), masses.data());
  for (std::int64_t i = 0; i < size(); ++i) y[i] -= shift_ * (b_ != nullptr ? masses[i] : x[i]);
}

#define ILDLM_INSTANTIATE(T) template class ShiftedFactors<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
