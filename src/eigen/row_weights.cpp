#include "eigen/row_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "eigen/policy.hpp"
#include "plugin/error.hpp"
#include "plugin/owned.hpp"
#include "plugin/split_mix.hpp"

namespace ildlm::eigen {
namespace {

using RowNumbers = std::vector<PetscReal>;

PetscReal over_ranks(MPI_Comm comm, MPI_Op operation, PetscReal number) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPIU_REAL, operation, comm));
  return number;
}

/// The positive numbers' least, largest and median, the last to a power of two; all 0 if there are none.
struct Spread {
  Spread(MPI_Comm comm, const RowNumbers& numbers) {
    constexpr int lowest = std::numeric_limits<PetscReal>::min_exponent - 1;
    std::vector<PetscReal> counts(std::numeric_limits<PetscReal>::max_exponent - lowest);
    for (const PetscReal number : numbers) {
      if (!std::isnormal(number)) continue;
      ++counts[std::ilogb(number) - lowest];
      least = std::min(least, number);
      largest = std::max(largest, number);
    }
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, counts.data(), static_cast<int>(counts.size()), MPIU_REAL, MPI_SUM,
                            comm));
    largest = over_ranks(comm, MPI_MAX, largest);
    least = std::min(over_ranks(comm, MPI_MIN, least), largest);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    const auto middle = std::ranges::lower_bound(counts, counts.back() / 2) - counts.begin();
    median = std::min(std::ldexp(1.0, static_cast<int>(middle) + lowest + 1), largest);
  }

  PetscReal least = INFINITY;
  PetscReal largest = 0;
  PetscReal median = 0;
};

class RowProbe {
 public:
  explicit RowProbe(Mat matrix) : matrix_(matrix) {
    check(MatCreateVecs(matrix, input_.put(), output_.put()));
    check(VecGetOwnershipRange(input_, &first_row_, nullptr));
    check(VecGetLocalSize(input_, &rows_));
  }

  [[nodiscard]] RowNumbers filled(PetscReal value) const {
    RowNumbers numbers;
    check(collectively(comm_of(matrix_), [&] { numbers.assign(rows_, value); }));
    return numbers;
  }

  [[nodiscard]] RowNumbers diagonal() const {
    RowNumbers sizes = filled(0);
    check(MatGetDiagonal(matrix_, output_));
    add_output(sizes, 1);
    return sizes;
  }

  /// About the 2-norms of the rows of M diag(weights)^(−1/2). A weight of 0 leaves its column out.
  [[nodiscard]] RowNumbers row_norms(RowNumbers weights) const {
    for (PetscReal& weight : weights) weight = weight > 0 ? 1 / std::sqrt(weight) : 0;
    RowNumbers norms = filled(0);
    for (std::uint64_t probe = 0; probe < policy::probes; ++probe) {
      PetscScalar* input = nullptr;
      check(VecGetArrayWrite(input_, &input));
      for (PetscInt i = 0; i < rows_; ++i) {
        // Sizes from 0.5 to 1.5: none hides an entry, and equal entries do not cancel.
        const std::uint64_t bits = mix(((probe << 48) + first_row_ + i + 1) * split_mix_step);
        const PetscReal uniform = static_cast<PetscReal>(static_cast<std::int64_t>(bits)) * 0x1p-63;
        input[i] = weights[i] * (uniform + std::copysign(0.5, uniform));
      }
      check(VecRestoreArrayWrite(input_, &input));
      check(MatMult(matrix_, input_, output_));
      add_output(norms, 1.0 / policy::probes);
    }
    return norms;
  }

  /// The row norms of S M S with S = diag(units)^(−1/2), times the units. Rows without a unit get 0.
  [[nodiscard]] RowNumbers upper_weights(const RowNumbers& units) const {
    RowNumbers weights = row_norms(units);
    for (PetscInt i = 0; i < rows_; ++i) weights[i] *= std::sqrt(units[i]);
    return weights;
  }

  /// Ruiz's iteration, except that no weight rises: with 2-norms it would diverge where a flat band leaves no
  /// exact equilibrium.
  [[nodiscard]] RowNumbers lowered(RowNumbers weights) const {
    for (int sweep = 0; sweep < policy::most_sweeps; ++sweep) {
      const RowNumbers next = upper_weights(weights);
      bool moved = false;
      for (PetscInt i = 0; i < rows_; ++i) {
        if (!(next[i] < policy::small_row * weights[i])) continue;
        weights[i] = next[i];
        moved = true;
      }
      if (over_ranks(comm_of(matrix_), MPI_MAX, moved ? 1 : 0) == 0) break;
    }
    return weights;
  }

 private:
  void add_output(RowNumbers& sums, PetscReal factor) const {
    const PetscScalar* output = nullptr;
    check(VecGetArrayRead(output_, &output));
    for (PetscInt i = 0; i < rows_; ++i) sums[i] += factor * PetscAbsScalar(output[i]);
    check(VecRestoreArrayRead(output_, &output));
  }

  Mat matrix_;
  Owned<Vec> input_;
  Owned<Vec> output_;
  PetscInt first_row_ = 0;
  PetscInt rows_ = 0;
};

RowNumbers mass_weights(Mat b) {
  const RowProbe probe(b);
  PetscBool has_diagonal = PETSC_FALSE;
  check(MatHasOperation(b, MATOP_GET_DIAGONAL, &has_diagonal));
  return has_diagonal ? probe.diagonal() : probe.lowered(probe.upper_weights(probe.filled(1)));
}

/// A massless row has no unit of its own. It weighs what its entries need beside the rows that have mass.
void weigh_massless_rows(MPI_Comm comm, const RowProbe& probe, const RowNumbers& mass, RowNumbers& weights) {
  if (over_ranks(comm, MPI_MAX, std::ranges::count(mass, 0) > 0 ? 1 : 0) == 0) return;
  RowNumbers is_massless = probe.filled(0);
  std::ranges::transform(mass, is_massless.begin(), [](PetscReal b) { return b == 0 ? 1 : 0; });
  const RowNumbers own = probe.lowered(probe.upper_weights(is_massless));
  const RowNumbers coupling = probe.row_norms(weights);
  const PetscReal if_empty = Spread(comm, weights).median;
  for (std::size_t i = 0; i < mass.size(); ++i) {
    if (mass[i] != 0) continue;
    weights[i] = std::max(own[i], coupling[i] * coupling[i]);
    if (weights[i] == 0) weights[i] = if_empty > 0 ? if_empty : 1;
  }
}

}  // namespace

RowWeights::RowWeights(Mat a, Mat b) {
  MPI_Comm comm = comm_of(a);
  const RowProbe probe(a);
  RowNumbers mass = b != nullptr ? mass_weights(b) : probe.filled(1);
  RowNumbers weights = probe.upper_weights(mass);
  if (b == nullptr) {
    const Spread spread(comm, weights);
    is_uniform_ = spread.largest <= policy::uniform_spread * spread.least;
    if (spread.median > 0) typical_ = least_ = spread.median;
    if (is_uniform_) return;
  }
  weights = probe.lowered(std::move(weights));

  RowNumbers ratios = probe.filled(0);
  std::ranges::transform(weights, mass, ratios.begin(), std::divides<>());
  if (const Spread spread(comm, ratios); spread.median > 0) {
    typical_ = spread.median;
    least_ = spread.least;
  }
  // An empty row of A holds an exact eigenvalue 0, which must be told from the smallest of the others.
  for (std::size_t i = 0; i < mass.size(); ++i) weights[i] = std::max(weights[i], least_ * mass[i]);
  if (b != nullptr) {
    weigh_massless_rows(comm, probe, mass, weights);
    mass_ = std::move(mass);
  }
  stiffness_ = std::move(weights);
}

}  // namespace ildlm::eigen
