// A finished factorization as its host sees it, whatever its precision and however it is spread over the
// ranks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "base/buffer.hpp"
#include "pc_ilupack_sym/core/options.hpp"
#include "pc_ilupack_sym/strategy/distribution.hpp"

namespace ildlm::strategy {

inline constexpr int interleaved_width = 8;

/// Several vectors' local rows: entry (i, v) is data[i + v · stride].
template <class Scalar>
struct Vectors {
  Scalar* data;
  std::int64_t stride;
};

/// Totals over all ranks, the same on each.
struct Summary {
  core::Symmetry symmetry = core::Symmetry::hermitian;
  std::int64_t rows = 0;
  std::int64_t matrix_entries = 0;  ///< of one triangle
  std::int64_t factor_entries = 0;
  std::int64_t bytes = 0;
  std::vector<core::LevelReport> levels;
  Distribution distribution{};

  /// Whether it consists of fronts alone, so that nothing was dropped.
  [[nodiscard]] bool is_complete() const { return std::ranges::all_of(levels, &core::LevelReport::frontal); }
  /// The flops that went into levels which were factored without dropping.
  [[nodiscard]] double exact_flops() const {
    double flops = 0;
    for (const core::LevelReport& level : levels) flops += level.frontal_flops;
    return flops;
  }
  [[nodiscard]] Work work() const {
    Work sum;
    for (const core::LevelReport& level : levels) sum.total += level.updates;
    if (distribution.stages.empty()) sum.critical_path = sum.total;
    for (const Stage& stage : distribution.stages) sum.critical_path += stage.most_work;
    return sum;
  }
  [[nodiscard]] std::int64_t negative_pivots() const {
    std::int64_t count = 0;
    for (const core::LevelReport& level : levels) count += level.negative;
    return count;
  }
};

/// For vectors in double precision.
template <class Scalar>
class Factors {
 public:
  Factors() = default;
  Factors(const Factors&) = delete;
  Factors& operator=(const Factors&) = delete;
  virtual ~Factors() = default;

  /// y = K⁻¹ x for `count` vectors; x and y may be the same. The arithmetic is in double precision, because
  /// GMRES and its like trust K⁻¹ to be linear. Collective.
  virtual void apply(std::int64_t count, Vectors<const Scalar> x, Vectors<Scalar> y) = 0;
  /// x ← K⁻¹ x for eight interleaved vectors, in the precision of the factors. Collective.
  virtual void apply_interleaved(Scalar* x) = 0;
  [[nodiscard]] virtual const Summary& summary() const = 0;
  /// The diagonal S that equilibrates the matrix, for this rank's rows.
  [[nodiscard]] virtual const core::Buffer<double>& scale() const = 0;
};

/// Factors of S A S in the scalar T. This class scales, rounds and interleaves the vectors on their way in
/// and out.
template <class T>
class ScaledFactors : public Factors<core::Double<T>> {
 public:
  using Scalar = core::Double<T>;

  void apply(std::int64_t count, Vectors<const Scalar> x, Vectors<Scalar> y) final;
  void apply_interleaved(Scalar* x) final;
  [[nodiscard]] const core::Buffer<double>& scale() const final { return scale_; }

 protected:
  using Sizes = std::array<double, interleaved_width>;

  /// `scale` is S, for the rows that this rank owns in the user's layout.
  explicit ScaledFactors(core::Buffer<double> scale) : scale_(std::move(scale)) {}

  /// Solves in place for `width` interleaved vectors (see core::solve_width), in the user's layout.
  virtual void solve(int width, Scalar* vectors) = 0;
  /// The same in the factors' precision. `spare` is null, or as much room again, free for any use.
  virtual void solve_rounded(int width, T* vectors, T* spare) = 0;
  virtual void sum_over_ranks(Sizes& /*sizes*/) const {}
  /// Runs a step that does not communicate. If it throws on any rank, all throw.
  virtual void on_all_ranks(const std::function<void()>& step) const { step(); }

 private:
  template <int Width>
  void apply_block(int count, Vectors<const Scalar> x, Vectors<Scalar> y);

  core::Buffer<double> scale_;
  core::Buffer<Scalar> block_;
  int widest_ = 0;
};

/// A weight between 1/16 and 15, to about 1%. Weights outlive the set-up, and are only estimates.
class RoughWeight {
 public:
  RoughWeight() = default;
  explicit RoughWeight(float weight)
      : code_(static_cast<std::int8_t>(std::clamp(std::round(steps * std::log2(weight)), -128.0F, 127.0F))) {}

  [[nodiscard]] float value() const { return std::exp2(static_cast<float>(code_) / steps); }

 private:
  static constexpr float steps = 32;  // in an octave
  std::int8_t code_ = 0;
};

/// How to factor.
struct Recipe {
  core::Options options;
  bool in_double = false;
  double shift = 0;           ///< added to the diagonal of the matrix A
  double regularization = 0;  ///< added to the diagonal of S A S
  /// Of this rank's rows, as in core::SymmetricMatrix.
  std::optional<std::vector<RoughWeight>> weights;

  /// Both together, for a row of S A S.
  [[nodiscard]] double added_to_diagonal(double scale) const {
    return shift * scale * scale + regularization;
  }
};

}  // namespace ildlm::strategy
