#pragma once

#include <numeric>

#include "base/split_mix.hpp"
#include "eigen/sqmr_host.hpp"
#include "standalone/shifted_factors.hpp"
#include "standalone/watch.hpp"

namespace ildlm::standalone {

/// Plain arrays as the host of eigen/sqmr.hpp. The caller fills b and x.
template <class T>
class SqmrArrays final : public eigen::sqmr::Host<T> {
  using Vector = eigen::sqmr::Vector;
  using State = eigen::sqmr::State;

 public:
  SqmrArrays(const Matrix<T>& a, ShiftedFactors<T>& factors, const LinearRequest& request, Watch& watch)
      : a_(a), factors_(factors), request_(request), watch_(watch) {
    for (core::Buffer<T>& vector : vectors_) vector.assign(a.size(), T{});
  }

  core::Buffer<T>& operator[](Vector name) { return vectors_[static_cast<int>(name)]; }

  void multiply(Vector x, Vector y) override { a_.multiply((*this)[x].data(), (*this)[y].data()); }
  void precondition(Vector x, Vector y) override {
    factors_.made().factors->apply(1, {(*this)[x].data(), 0}, {(*this)[y].data(), 0});
  }
  bool tighten() override { return factors_.tighten(); }

  void set_zero(Vector x) override { std::ranges::fill((*this)[x], T{}); }
  void randomize(Vector x) override {
    const auto draw = [this] {
      return static_cast<double>(mix(stream_ += split_mix_step) >> 11) * 0x1p-52 - 1;
    };
    for (T& entry : (*this)[x]) {
      entry = draw();
      if constexpr (core::is_complex<T>) entry.imag(draw());
    }
  }
  void copy(Vector from, Vector to) override { std::ranges::copy((*this)[from], (*this)[to].begin()); }
  void combine(T alpha, Vector x, T beta, Vector y) override {
    if (beta == T{}) return update(x, y, [alpha](T from, T) { return alpha * from; });
    update(x, y, [alpha, beta](T from, T to) { return alpha * from + beta * to; });
  }
  void multiply_entries(Vector x, Vector y) override { update(x, y, std::multiplies<>()); }
  void take_larger_entries(Vector x, Vector y) override {
    update(x, y, [](T from, T to) { return std::max(std::real(from), std::real(to)); });
  }
  void take_magnitudes(Vector x) override {
    update(x, x, [](T entry, T) { return std::abs(entry); });
  }
  void take_inverse_roots(Vector x) override {
    update(x, x, [](T entry, T) { return entry == T{} ? 0 : 1 / std::sqrt(std::abs(entry)); });
  }

  double norm(Vector x) override {
    return std::sqrt(sum(x, x, [](T entry, T) { return core::squared(entry); }));
  }
  double sum_of_magnitudes(Vector x) override {
    return sum(x, x, [](T entry, T) { return std::abs(entry); });
  }
  void inner_products(std::span<const Vector> ys, Vector x, bool conjugated, T* products) override {
    for (const Vector y : ys)
      *products++ = sum(y, x, [conjugated](T left, T right) {
        return (conjugated ? core::conjugate(left) : left) * right;
      });
  }

  [[nodiscard]] std::int64_t most_steps() const override { return request_.most_steps; }
  double tolerance() override {
    if (!tolerance_) tolerance_ = request_.tolerance * norm(Vector::b);
    return *tolerance_;
  }
  State test(double residual_norm) override {
    return residual_norm <= tolerance() ? State::converged : State::running;
  }
  void follow(const eigen::sqmr::Progress& progress) override { steps_ = progress.steps; }
  bool monitor(const eigen::sqmr::Progress& /*progress*/) override { return !watch_.is_cancelled(); }

  [[nodiscard]] std::int64_t steps() const { return steps_; }

 private:
  /// yᵢ = rule(xᵢ, yᵢ)
  template <class Rule>
  void update(Vector x, Vector y, Rule rule) {
    std::ranges::transform((*this)[x], (*this)[y], (*this)[y].begin(), rule);
  }
  template <class Term>
  auto sum(Vector x, Vector y, Term term) {
    return std::transform_reduce((*this)[x].begin(), (*this)[x].end(), (*this)[y].begin(),
                                 decltype(term(T{}, T{})){}, std::plus<>(), term);
  }

  const Matrix<T>& a_;
  ShiftedFactors<T>& factors_;
  const LinearRequest& request_;
  Watch& watch_;
  std::array<core::Buffer<T>, eigen::sqmr::work_vectors + 2> vectors_;
  std::optional<double> tolerance_;
  std::uint64_t stream_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace ildlm::standalone
