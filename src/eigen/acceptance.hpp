// The test that every eigenpair passes, whichever solver made it. With r = A x − λ B x, the weights of
// row_weights.hpp and W = diag(a_i + |λ| b_i), its backward error is
//
//     η = ‖W^(−1/2) r‖ / ‖W^(1/2) x‖.
//
// (λ, x) is then exact for a pencil whose entry (i, j) is off by at most η √(w_i w_j). Unlike ‖r‖ / ‖A‖ this
// does not shrink when some rows are made huge, and unlike ‖r‖ / |λ| it can be met at λ = 0.
#pragma once

#include "eigen/block.hpp"
#include "eigen/row_weights.hpp"

namespace ildlm::eigen {

/// The quality of a pair. Nothing here depends on the length of x.
struct Measure {
  double value = 0;
  double residual = 0;        ///< ‖r‖ / ‖x‖
  double backward_error = 0;  ///< η
  double uncertainty = 0;     ///< Σ |x_i| |r_i| / xᴴBx, which bounds the error of λ to first order
  double sensitivity = 0;     ///< xᴴWx / xᴴBx: a backward error η moves λ by up to η times this
  double terms = 0;           ///< ‖Wx‖ / ‖x‖, the size of the terms that cancel in r

  /// For a standard problem in which every row has this weight.
  static Measure of_uniform(double value, double residual, double weight) {
    return {value, residual, residual / weight, residual, weight, weight};
  }
  /// The least bound on the residual that rounding lets a solver meet. A tolerance below rounding lowers it
  /// too, and so stays out of reach.
  [[nodiscard]] double attainable_residual(double tolerance) const;
};

/// The accuracy that a caller asks for.
struct Accuracy {
  double tolerance = 1e-10;
  /// The caller's own test, if it has one: the error to compare with the tolerance, from λ and ‖r‖ / ‖x‖.
  std::function<double(double, double)> error_of{};
  /// Whether that test is waived where it asks for less than rounding permits.
  bool accepts_floor = false;
};

class Acceptance {
 public:
  Acceptance(RowWeights weights, double target, Accuracy accuracy);

  [[nodiscard]] const RowWeights& weights() const { return weights_; }
  [[nodiscard]] double tolerance() const { return accuracy_.tolerance; }
  /// w_i. An eigenvalue near 0 need not be known more finely than the target that it is compared with.
  [[nodiscard]] double weight(std::int64_t row, double value) const {
    return weights_.a(row) + std::max(std::abs(value), least_value_) * weights_.b(row);
  }

  /// From the vectors, their residuals and B x. Given a `scale` S, these are S⁻¹x, S r and S B x.
  template <class T>
  Scalars<Measure> measure(const Ranks& ranks, const Reals& values, const Block<T>& x, const Block<T>& r,
                           const Block<T>& mass_times_x, const RowNumbers& scale = {}) const {
    return measure_vectors<width>(ranks, values, x.size() / width, x.data(), r.data(), mass_times_x.data(),
                                  scale);
  }
  /// Multiplies with the matrices. Without `values`, they are the Rayleigh quotients. `residuals` is
  /// room, which may be empty at first.
  template <class T>
  Scalars<Measure> measure(const Pencil<T>& pencil, const Block<T>& x, Block<T>& residuals,
                           std::optional<Reals> values = {}) const;

  /// At most the tolerance if the pair passes both this test and the caller's. It is never NaN, and does not
  /// communicate.
  [[nodiscard]] double error(const Measure& measure) const { return error(measure, accuracy_.tolerance); }
  [[nodiscard]] double error(const Measure& measure, double asked) const;

 protected:
  /// For 1 or `width` interleaved vectors.
  template <int Count, class T>
  std::array<Measure, Count> measure_vectors(const Ranks& ranks, const std::array<double, Count>& values,
                                             std::int64_t rows, const T* x, const T* r, const T* mass_times_x,
                                             const RowNumbers& scale = {}) const;

 private:
  RowWeights weights_;
  double least_value_;
  Accuracy accuracy_;
};

}  // namespace ildlm::eigen
