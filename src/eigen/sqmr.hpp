// Freund and Nachtigal's symmetric QMR, written as smoothed conjugate gradients.
//
// With the form <a, b> = a^H b (Hermitian) or a^T b (complex symmetric), which need not be definite:
//
//   t = A q,  alpha = <q, r> / <q, t>,  r -= alpha t            the erratic CG residual
//   c2 = tau^2 / (tau^2 + |r|^2),  tau = sqrt(c2) |r|           the quasi-residual norm
//   x = (1 - c2) x + c2 x_cg,  s = (1 - c2) s + c2 r            the QMR iterate and its residual
//   u = M^-1 r,  q = u - q <t, u> / <t, q>
//
// In the preconditioned norm, u stands for r in the two middle lines. alpha and the new q enforce the local
// orthogonality outright, instead of through the symmetry of M, which may hold only roughly.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <utility>

#include "base/scalar.hpp"
#include "eigen/policy.hpp"
#include "eigen/sqmr_host.hpp"

namespace ildlm::eigen::sqmr {

/// One solve of A x = b, from the host's x.
template <class T>
class Iteration {
 public:
  Iteration(Host<T>& host, const Settings& settings) : host_(host), settings_(settings) {}

  Progress run() {
    hermitian_ = settings_.symmetry == Symmetry::detect ? looks_hermitian()
                                                        : settings_.symmetry == Symmetry::hermitian;
    enter(State::running);
    start(settings_.x_is_zero);
    test();
    report();
    best_norm_ = checkpoint_norm_ = progress_.residual_norm;
    while (running() && has_steps_left()) {
      ++progress_.steps;
      host_.follow(progress_);
      const bool broke_down = !step();
      if (!running()) break;
      if (!broke_down) test();
      // The recurrence drifts from b - A x, so only the true residual may declare convergence.
      if (broke_down || tightened_after_stall() || seems_solved()) restart(broke_down);
      report();
    }
    if (running()) enter(State::out_of_steps);
    return progress_;
  }

 private:
  static constexpr Vector r = Vector::r, u = Vector::u, q = Vector::q, t = Vector::t, s = Vector::s,
                          x = Vector::x, b = Vector::b;
  static constexpr Vector gap = Vector::gap;  // x_cg - x = gap_weight_ * gap

  [[nodiscard]] bool running() const { return progress_.state == State::running; }
  [[nodiscard]] bool seems_solved() const {
    return progress_.state == State::converged || progress_.state == State::exact;
  }
  [[nodiscard]] bool has_steps_left() const { return progress_.steps < host_.most_steps(); }

  void enter(State state) {
    progress_.state = state;
    host_.follow(progress_);
  }

  bool finite(T reduced) {
    if (!std::isfinite(std::abs(reduced))) enter(State::not_finite);
    return running();
  }

  void restart(bool broke_down) {
    enter(State::running);
    start(false);
    test();
    idle_restarts_ = progress_.residual_norm < policy::restart_progress * best_norm_ ? 0 : idle_restarts_ + 1;
    best_norm_ = std::min(best_norm_, progress_.residual_norm);
    const bool hopeless = idle_restarts_ > policy::most_idle_restarts;
    if (running() && settings_.accept_floor && at_rounding_floor(hopeless)) enter(State::at_rounding_floor);
    if (running() && hopeless) enter(State::broken_down);
    if (!running()) return;
    ++progress_.restarts;
    // A breakdown that recurs is no accident.
    if (broke_down && !(idle_restarts_ > 1 && tightened())) perturb();
  }

  // A new factor would change the preconditioned norm, so that norm does without.
  bool tightened() { return !settings_.preconditioned_norm && has_steps_left() && host_.tighten(); }

  bool tightened_after_stall() {
    if (!running() || progress_.steps % policy::stall_steps != 0) return false;
    return progress_.residual_norm >
               policy::stall_progress * std::exchange(checkpoint_norm_, progress_.residual_norm) &&
           tightened();
  }

  // v^H A v is real for every v only if A is Hermitian. The matrix's own flags are often unset or wrong.
  // v is divided by the roots of the rows' sizes, so that a few huge rows cannot drown the others.
  bool looks_hermitian() {
    if (!core::is_complex<T>) return true;
    host_.randomize(q);
    host_.multiply(q, t);
    host_.take_inverse_roots(t);
    host_.multiply_entries(t, q);
    host_.multiply(q, t);
    const T quadratic = products<1>({q}, t, true)[0];
    host_.multiply_entries(q, t);
    return std::abs(std::imag(quadratic)) <= policy::imaginary_noise * host_.sum_of_magnitudes(t);
  }

  // Whether the true residual, just computed, meets the tolerance once each row is forgiven its own rounding
  // error, so that huge rows excuse no others. When restarts gain nothing more, the norm of those errors will
  // do. A product with x times random numbers has about half the size of |A| |x| in each row.
  bool at_rounding_floor(bool in_norm) {
    const Vector rounding = gap;
    host_.set_zero(rounding);
    for (int probe = 0; probe < policy::rounding_probes; ++probe) {
      host_.randomize(q);
      host_.multiply_entries(x, q);
      host_.multiply(q, t);
      host_.take_magnitudes(t);
      host_.combine(2 * policy::rounding_margin * policy::epsilon / policy::rounding_probes, t, 1, rounding);
    }
    if (in_norm && host_.norm(r) <= host_.norm(rounding)) return true;
    host_.copy(r, t);
    host_.take_magnitudes(t);
    host_.take_larger_entries(rounding, t);
    host_.combine(-1, rounding, 1, t);
    return host_.norm(t) <= host_.tolerance();
  }

  template <std::size_t Count>
  std::array<T, Count> products(std::array<Vector, Count> others, Vector vector, bool conjugated) {
    std::array<T, Count> values{};
    host_.inner_products(others, vector, conjugated, values.data());
    return values;
  }

  // Begins a Lanczos process at the true residual.
  void start(bool x_is_zero) {
    if (x_is_zero) {
      host_.copy(b, r);
    } else {
      host_.multiply(x, r);
      host_.combine(1, b, -1, r);
    }
    host_.keep_in_range(r, hermitian_);
    if (settings_.preconditioned_norm) host_.precondition(r, u);
    host_.copy(settings_.preconditioned_norm ? u : r, s);
    tau_ = cg_norm_ = progress_.residual_norm = host_.norm(s);
    first_step_ = true;
    still_steps_ = 0;
    finite(progress_.residual_norm);
  }

  // A breakdown, such as <q, A q> = 0 for a saddle point, would recur from the same residual.
  // This moves x a little in a random direction, in which each row keeps its own scale, and starts again.
  void perturb() {
    host_.randomize(t);
    host_.multiply_entries(r, t);
    host_.precondition(t, q);
    host_.multiply(q, t);
    const double image_norm = host_.norm(t);
    if (!finite(image_norm) || image_norm == 0) return;
    host_.combine(policy::perturbation * host_.norm(r) / image_norm, q, 1, x);
    start(false);
  }

  // Returns false at a breakdown or a non-finite number, with x unchanged.
  bool step() {
    if (!settings_.preconditioned_norm) host_.precondition(r, u);
    if (first_step_) {
      host_.copy(u, q);
      host_.set_zero(gap);
    } else {
      const T coupling = products<1>({t}, u, hermitian_)[0];
      if (!finite(coupling)) return false;
      host_.combine(1, u, -coupling / curvature_, q);
    }
    first_step_ = false;

    host_.multiply(q, t);
    const auto [curvature, slope] = products<2>({t, r}, q, hermitian_);
    if (!finite(curvature + slope) || curvature == T(0)) return false;
    curvature_ = curvature;
    const T alpha = hermitian_ ? core::conjugate(slope / curvature) : slope / curvature;
    host_.combine(-alpha, t, 1, r);
    host_.keep_in_range(r, hermitian_);
    if (settings_.preconditioned_norm) host_.precondition(r, u);
    return smooth(settings_.preconditioned_norm ? u : r, alpha);
  }

  bool smooth(Vector cg_residual, T alpha) {
    const std::array<T, 2> dots = products<2>({cg_residual, s}, cg_residual, true);
    if (!finite(dots[0])) return false;
    const double cg_norm = std::sqrt(std::real(dots[0]));
    // r stands still for good once <r, M^-1 r> vanishes.
    still_steps_ = std::abs(cg_norm - cg_norm_) <= policy::standstill * cg_norm ? still_steps_ + 1 : 0;
    if (cg_norm > policy::largest_spike * tau_ || still_steps_ > policy::most_still_steps) return false;
    cg_norm_ = cg_norm;

    const double length = std::hypot(tau_, cg_norm);
    const double take = core::squared(tau_ / length);
    const double keep = core::squared(cg_norm / length);
    tau_ *= cg_norm / length;
    host_.combine(alpha, q, gap_weight_, gap);
    host_.combine(take, gap, 1, x);
    gap_weight_ = keep;
    host_.combine(take, cg_residual, keep, s);
    // |s|^2 by expansion saves a reduction; its rounding errors fade faster than |s|^2 does.
    const double square = core::squared(keep * progress_.residual_norm) +
                          2 * keep * take * std::real(dots[1]) + core::squared(take * cg_norm);
    progress_.residual_norm = std::sqrt(std::max(square, 0.0));
    return true;
  }

  void test() {
    if (!running()) return;
    progress_.state = host_.test(progress_.residual_norm);
    // Some tests never stop, but nothing can follow an exact solution.
    if (running() && progress_.residual_norm == 0) enter(State::exact);
  }

  void report() {
    if (!host_.monitor(progress_) && running()) enter(State::stopped);
  }

  Host<T>& host_;
  Settings settings_;
  Progress progress_;
  bool hermitian_ = true;
  double gap_weight_ = 0;
  T curvature_ = 0;  // <t, q>
  double tau_ = 0;
  double cg_norm_ = 0;
  double best_norm_ = 0;  // of the true residuals
  double checkpoint_norm_ = 0;
  bool first_step_ = true;
  int still_steps_ = 0;
  int idle_restarts_ = 0;
};

}  // namespace ildlm::eigen::sqmr
