// A finished factorization as the PC sees it, whatever its precision and however it is spread over the ranks.
#pragma once

#include <petscmat.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "base/buffer.hpp"
#include "pc_ilupack_sym/core/options.hpp"
#include "pc_ilupack_sym/distributed/distribution.hpp"

namespace ildlm::pc {

/// Several vectors' local rows: entry (i, v) is data[i + v · stride].
template <class Scalar>
struct Vectors {
  Scalar* data;
  std::int64_t stride;
};

/// Totals over all ranks, the same on each.
struct Summary {
  core::Symmetry symmetry = core::Symmetry::hermitian;
  PetscInt64 rows = 0;
  PetscInt64 matrix_entries = 0;  ///< of one triangle
  PetscInt64 factor_entries = 0;
  PetscInt64 bytes = 0;
  std::vector<core::LevelReport> levels;
  Distribution distribution{};

  /// Whether it consists of fronts alone, so that nothing was dropped.
  [[nodiscard]] bool is_complete() const { return std::ranges::all_of(levels, &core::LevelReport::frontal); }
};

class Factors {
 public:
  Factors() = default;
  Factors(const Factors&) = delete;
  Factors& operator=(const Factors&) = delete;
  virtual ~Factors() = default;

  /// y = K⁻¹ x for `count` vectors; x and y may be the same. The arithmetic is in double precision, because
  /// GMRES and its like trust K⁻¹ to be linear. Collective.
  virtual void apply(PetscInt count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y) = 0;
  /// x ← K⁻¹ x for eight interleaved vectors, in the precision of the factors. Collective.
  virtual void apply_interleaved(PetscScalar* x) = 0;
  [[nodiscard]] virtual const Summary& summary() const = 0;
  /// The diagonal S that equilibrates the matrix, for this rank's rows.
  [[nodiscard]] virtual const core::Buffer<double>& scale() const = 0;
};

using SingleScalar = core::Single<PetscScalar>;
using DoubleScalar = core::Double<PetscScalar>;

/// Factors of S A S in the scalar T. This class scales, rounds and interleaves the vectors on their way in
/// and out.
template <class T>
class ScaledFactors : public Factors {
 public:
  void apply(PetscInt count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y) final;
  void apply_interleaved(PetscScalar* x) final;
  [[nodiscard]] const core::Buffer<double>& scale() const final { return scale_; }

 protected:
  /// `scale` is S, for the rows that this rank owns in the user's layout.
  ScaledFactors(MPI_Comm comm, core::Buffer<double> scale) : comm_(comm), scale_(std::move(scale)) {}

  /// Solves in place for `width` interleaved vectors (see core::solve_width), in the user's layout.
  virtual void solve(int width, DoubleScalar* vectors) = 0;
  /// The same in the factors' precision. `spare` is null, or as much room again, free for any use.
  virtual void solve_rounded(int width, T* vectors, T* spare) = 0;

 private:
  template <int Width>
  void apply_block(int count, Vectors<const PetscScalar> x, Vectors<PetscScalar> y);

  MPI_Comm comm_;
  core::Buffer<double> scale_;
  core::Buffer<DoubleScalar> block_;
  int widest_ = 0;
};

/// How to factor.
struct Recipe {
  core::Options options;
  bool in_double = false;
  double shift = 0;           ///< added to the diagonal of the matrix A
  double regularization = 0;  ///< added to the diagonal of S A S

  /// Both together, for a row of S A S.
  [[nodiscard]] double added_to_diagonal(double scale) const {
    return shift * scale * scale + regularization;
  }
};

/// Throws core::BudgetExceeded, on every rank, if the options' memory budget is too small.
std::unique_ptr<Factors> factor_on_one_rank(Mat matrix, const Recipe& recipe);

}  // namespace ildlm::pc
