#pragma once

#include "pc_ilupack_sym/strategy/strategy.hpp"
#include "standalone/compact_rows.hpp"

namespace ildlm::standalone {

/// What one process may still allocate.
double own_available_memory();

/// K ≈ A − σB by the strategy of PCILDLM. The matrices must outlive it.
template <class T>
class ShiftedFactors final : public eigen::Preconditioner<T>, private strategy::Subject<T> {
 public:
  /// A null B is the identity.
  ShiftedFactors(const CompactRows<T>& a, const CompactRows<T>* b, const FactorSettings& settings,
                 std::function<void(const std::string&)> on_decision);

  /// With no blocks, it is for a linear solver.
  void prepare(double shift, int blocks) override;
  void apply(eigen::Block<T>& x) override;
  void release() override { factorization_ = {}; }
  [[nodiscard]] bool is_ildlm() const override { return true; }
  [[nodiscard]] double exact_flops() const override;
  [[nodiscard]] bool is_surveyed() const override { return factorization_.weights.has_value(); }
  bool tighten() override;
  bool recentre(double offset) override;
  std::optional<std::int64_t> estimate_count_below(double shift) override;

  /// Factors anew if the factors were released, or lost to an exception.
  const strategy::Factorization<T>& made();

 private:
  [[nodiscard]] bool may_refactor() const;

  [[nodiscard]] std::int64_t size() const override { return a_.size(); }
  [[nodiscard]] double available_memory() const override { return own_available_memory(); }
  std::unique_ptr<strategy::Factors<T>> factor(const strategy::Recipe& recipe,
                                               const strategy::Choices& choices) override;
  [[noreturn]] void throw_for_memory(const std::string& cause) const override;
  void multiply(std::span<const T> x, std::span<T> y) override;

  const CompactRows<T>& a_;
  const CompactRows<T>* b_;
  strategy::Choices choices_;
  double shift_ = 0;
  int blocks_ = 0;
  strategy::Factorization<T> factorization_;
};

}  // namespace ildlm::standalone
