// All that symmetric QMR needs from its host. The host owns the vectors, which need not be arrays. All ranks
// call each function together, and norms and inner products are sums over all of them.
#pragma once

#include <cstdint>
#include <span>

namespace ildlm::eigen::sqmr {

/// Six work vectors, the solution and the right-hand side. eigen/sqmr.hpp explains the names.
enum class Vector : std::uint8_t { r, u, q, t, s, gap, x, b };
inline constexpr int work_vectors = 6;

/// Whether A = Aᴴ or A = Aᵀ. The preconditioner must be of the same kind.
enum class Symmetry : std::uint8_t { detect, hermitian, symmetric };

struct Settings {
  Symmetry symmetry = Symmetry::detect;
  bool preconditioned_norm = false;  ///< minimizes and tests M⁻¹ (b − A x) instead of b − A x
  bool accept_floor = false;
  bool x_is_zero = false;
};

enum class State : std::uint8_t {
  running,
  converged,  ///< by the host's test
  stopped,    ///< by the host, for any other reason
  exact,      ///< the residual is zero, though the host's test would go on
  at_rounding_floor,
  broken_down,
  not_finite,
  out_of_steps
};

struct Progress {
  State state = State::running;
  std::int64_t steps = 0;
  std::int64_t restarts = 0;
  double residual_norm = 0;
};

template <class T>
class Host {
 public:
  virtual ~Host() = default;

  /// y = A x
  virtual void multiply(Vector x, Vector y) = 0;
  /// y = M⁻¹ x
  virtual void precondition(Vector x, Vector y) = 0;
  /// Makes M more accurate, or returns false.
  virtual bool tighten() { return false; }
  /// Removes from a residual what is orthogonal to the range of a singular A.
  virtual void keep_in_range(Vector /*residual*/, bool /*is_hermitian*/) {}

  virtual void set_zero(Vector x) = 0;
  /// Real and imaginary parts are uniform in (−1, 1).
  virtual void randomize(Vector x) = 0;
  virtual void copy(Vector from, Vector to) = 0;
  /// y = αx + βy
  virtual void combine(T alpha, Vector x, T beta, Vector y) = 0;
  /// yᵢ = xᵢ yᵢ
  virtual void multiply_entries(Vector x, Vector y) = 0;
  /// yᵢ = max(xᵢ, yᵢ), for real entries.
  virtual void take_larger_entries(Vector x, Vector y) = 0;
  /// xᵢ = |xᵢ|
  virtual void take_magnitudes(Vector x) = 0;
  /// xᵢ = 1 / √|xᵢ|, where a zero stays.
  virtual void take_inverse_roots(Vector x) = 0;

  virtual double norm(Vector x) = 0;
  virtual double sum_of_magnitudes(Vector x) = 0;
  /// yᴴx, or yᵀx unless `conjugated`, for one or two vectors y in a single reduction.
  virtual void inner_products(std::span<const Vector> ys, Vector x, bool conjugated, T* products) = 0;

  [[nodiscard]] virtual std::int64_t most_steps() const = 0;
  /// The norm of b − A x that is asked for.
  virtual double tolerance() = 0;
  /// Returns running, converged or stopped.
  virtual State test(double residual_norm) = 0;
  /// Is called before each step and at each change of state.
  virtual void follow(const Progress& /*progress*/) {}
  /// Is called at the start and after each step. False stops the iteration.
  virtual bool monitor(const Progress& /*progress*/) { return true; }
};

}  // namespace ildlm::eigen::sqmr
