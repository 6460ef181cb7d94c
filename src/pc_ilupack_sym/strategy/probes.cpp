#include "pc_ilupack_sym/strategy/probes.hpp"

#include <random>

#include "pc_ilupack_sym/core/policy.hpp"

namespace ildlm::strategy {
namespace {

enum class Kind { residual, solution };

/// Vectors and norms in the units of the equilibrated matrix: S r for a residual, S⁻¹ x for a solution.
template <class Scalar>
class Probe {
 public:
  using Vector = std::vector<Scalar>;

  /// The stream is that of PETSc's rander48.
  Probe(Factors<Scalar>& factors, Subject<Scalar>& p)
      : factors_(factors), p_(p), random_(((0x12345678 + 76543ULL * p.rank()) << 16) + 0x330E) {}

  [[nodiscard]] Vector vector() const { return Vector(factors_.scale().size()); }

  /// Of norm 1.
  [[nodiscard]] Vector random(Kind kind) {
    Vector v = vector();
    for (std::int64_t i = 0; i < std::ssize(v); ++i)
      v[i] = (0x1p-47 * static_cast<double>(random_()) - 1) / weight(kind, i);
    const double length = norm(kind, v);
    for (Scalar& entry : v) entry /= length;
    return v;
  }

  [[nodiscard]] double norm(Kind kind, const Vector& v) const {
    double sum = 0;
    for (std::int64_t i = 0; i < std::ssize(v); ++i) sum += core::squared(v[i] * weight(kind, i));
    p_.sum_over_ranks({&sum, 1});
    return std::sqrt(sum);
  }

  /// x = K⁻¹ r
  void solve(const Vector& r, Vector& x) const { factors_.apply(1, {r.data(), 0}, {x.data(), 0}); }

  /// x = K⁻¹ r, image = P x, r ← r − image
  void refine(Vector& r, Vector& x, Vector& image) const {
    solve(r, x);
    p_.multiply(x, image);
    std::ranges::transform(r, image, r.begin(), std::minus<>());
  }

 private:
  [[nodiscard]] double weight(Kind kind, std::int64_t row) const {
    return kind == Kind::residual ? factors_.scale()[row] : 1 / factors_.scale()[row];
  }

  Factors<Scalar>& factors_;
  Subject<Scalar>& p_;
  std::linear_congruential_engine<std::uint64_t, 0x5DEECE66D, 11, std::uint64_t{1} << 48> random_;
};

}  // namespace

template <class Scalar>
bool is_spoilt_by_zero_pivots(Factors<Scalar>& factors, Subject<Scalar>& p, double epsilon) {
  if (factors.summary().rows == 0) return false;
  Probe probe(factors, p);
  auto r = probe.random(Kind::residual);
  probe.solve(r, r);
  if (probe.norm(Kind::solution, r) * core::policy::epsilons_in_a_pivot * epsilon < 1) return false;
  auto x = probe.random(Kind::solution);
  auto image = probe.vector();
  p.multiply(x, r);
  const double before = probe.norm(Kind::residual, r);
  probe.refine(r, x, image);
  return !(probe.norm(Kind::residual, r) <= core::policy::epsilons_in_a_solve * epsilon * before);
}

template <class Scalar>
bool factors_are_to_blame(Factors<Scalar>& factors, Subject<Scalar>& p) {
  Probe probe(factors, p);
  auto r = probe.random(Kind::residual);
  auto x = probe.vector();
  auto image = probe.vector();
  double error = 1;
  for (int step = 0; step < core::policy::power_steps && error > 0; ++step) {
    for (Scalar& entry : r) entry /= error;
    probe.refine(r, x, image);
    p.remove_null_space(r);
    error = probe.norm(Kind::residual, r);
    if (!std::isfinite(error)) return true;
  }
  if (error < core::policy::harmless_error) return false;
  if (!p.multiply_operator(x, r)) return true;
  std::ranges::transform(r, image, r.begin(), std::minus<>());
  return probe.norm(Kind::residual, r) < error;
}

#define ILDLM_INSTANTIATE(T)                                                \
  template bool is_spoilt_by_zero_pivots(Factors<T>&, Subject<T>&, double); \
  template bool factors_are_to_blame(Factors<T>&, Subject<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::strategy
