#include "eigen_host/exact_solver.hpp"

#include <numeric>

#include "eigen/policy.hpp"
#include "support/entries.hpp"
#include "support/error.hpp"
#include "support/grid_shape.hpp"

namespace ildlm::host {
namespace {

using Entry = std::pair<PetscInt, PetscScalar>;

void add_row(Mat aij, PetscInt row, PetscReal factor, std::vector<Entry>& entries) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const PetscScalar* values = nullptr;
  check(MatGetRow(aij, row, &count, &columns, &values));
  for (PetscInt k = 0; k < count; ++k) entries.emplace_back(columns[k], factor * values[k]);
  check(MatRestoreRow(aij, row, &count, &columns, &values));
}

}  // namespace

Owned<Mat> ExactSolver::assembled(const eigen::Combination& matrix) const {
  const auto [size, first_row, rows, is_generalized] = pencil_.shape();
  const Owned<Mat> a = matrix.of_a != 0 ? as_aij(pencil_.a()) : Owned<Mat>();
  const Owned<Mat> b = is_generalized ? as_aij(pencil_.b()) : Owned<Mat>();
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
  pencil_.ranks().together([&, first = first_row, count = rows] {
    std::vector<Entry> entries;
    for (std::int64_t i = 0; i < count; ++i) {
      const auto row = static_cast<PetscInt>(first + i);
      entries.assign(1, {row, b != nullptr ? 0 : matrix.of_b});
      if (a != nullptr) add_row(a, row, matrix.of_a, entries);
      if (b != nullptr) add_row(b, row, matrix.of_b, entries);
      entries.emplace_back(row, matrix.diagonal[i]);
      std::ranges::stable_sort(entries, {}, &Entry::first);
      for (const auto& [column, value] : entries) {
        if (std::ssize(columns) == starts.back() || columns.back() != column) {
          columns.push_back(column);
          values.emplace_back();
        }
        values.back() += value;
      }
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
  });
  Owned<Mat> result;
  Owned<Vec> scale;
  const auto local = static_cast<PetscInt>(rows);
  check(MatCreateMPIAIJWithArrays(pencil_.ranks().comm(), local, local, PETSC_DETERMINE, PETSC_DETERMINE,
                                  starts.data(), columns.data(), values.data(), result.put()));
  check(MatCreateVecs(result, scale.put(), nullptr));
  PetscScalar* entries = nullptr;
  check(VecGetArrayWrite(scale, &entries));
  std::ranges::copy(matrix.scale, entries);
  check(VecRestoreArrayWrite(scale, &entries));
  check(MatDiagonalScale(result, scale, scale));
  return result;
}

core::SymmetricMatrix<PetscScalar> ExactSolver::gathered(const eigen::Combination& matrix) const {
  const MpiRanks& ranks = pencil_.ranks();
  Owned<Mat> whole = assembled(matrix);
  if (ranks.size() > 1) {
    Owned<IS> rows;
    Mat* parts = nullptr;
    check(ISCreateStride(PETSC_COMM_SELF, ranks.is_first() ? static_cast<PetscInt>(pencil_.shape().size) : 0,
                         0, 1, rows.put()));
    check(MatCreateSubMatrices(whole, 1, rows.address(), rows.address(), MAT_INITIAL_MATRIX, &parts));
    whole = Owned<Mat>::share(parts[0]);
    check(MatDestroySubMatrices(1, &parts));
  }
  core::SymmetricMatrix<PetscScalar> result;
  ranks.together([&] {
    const BorrowedRows rows(own_block_of(whole));
    result = core::scaled_matrix<PetscScalar>(rows.view(), core::Buffer<double>(rows.view().size, 1.0),
                                              core::Symmetry::hermitian);
  });
  return result;
}

std::optional<double> ExactSolver::predict_flops(const eigen::Combination& matrix, double most_flops) {
  const MpiRanks& ranks = pencil_.ranks();
  if (!has_entries(pencil_.a()) || (pencil_.b() != nullptr && !has_entries(pencil_.b()))) return std::nullopt;
  const double memory = ranks.available_memory();
  if (eigen::policy::forecast_bytes_a_row * static_cast<double>(pencil_.shape().size) > memory)
    return std::nullopt;
  const core::SymmetricMatrix<PetscScalar> whole = gathered(matrix);
  typename eigen::FrontalSolver<PetscScalar>::Forecast forecast;
  ranks.together([&] { forecast = fronts_.predict(whole, most_flops); });
  ranks.broadcast(&forecast);
  if (std::isinf(forecast.flops)) return std::nullopt;
  const bool fits_one_rank = forecast.bytes <= memory;
  prefers_mumps_ = MumpsFactor::is_available && ranks.size() > 1 &&
                   (!fits_one_rank || forecast.flops > eigen::policy::least_shared_flops);
  if (prefers_mumps_ && forecast.flops <= most_flops) {
    prefers_mumps_ =
        MumpsFactor(assembled(matrix), grid_shape_of(pencil_.a()).has_value()).predicted_bytes() <=
        memory * ranks.size();
  }
  return fits_one_rank || prefers_mumps_ ? std::optional(forecast.flops) : std::nullopt;
}

bool ExactSolver::factor_by(bool mumps, const eigen::Combination& matrix) {
  mumps_.reset();
  fronts_.release();
  if (mumps) return mumps_.emplace(assembled(matrix), grid_shape_of(pencil_.a()).has_value()).factor();
  const core::SymmetricMatrix<PetscScalar> whole = gathered(matrix);
  const double memory = pencil_.ranks().available_memory();
  bool fits = true;
  pencil_.ranks().together([&] { fits = fronts_.factor(whole, matrix.of_a == 0, memory); });
  pencil_.ranks().broadcast(&fits);
  if (!fits)
    throw eigen::Breakdown(
        "An exact factorization needs more memory than is available: raise the memory limit");
  return true;
}

bool ExactSolver::factor(const eigen::Combination& matrix) {
  return factor_by(prefers_mumps_, matrix);
}

std::optional<std::int64_t> ExactSolver::count_negative_eigenvalues(const eigen::Combination& matrix) {
  if (!factor_by(prefers_mumps_ && MumpsFactor::counts_inertia, matrix)) return std::nullopt;
  if (mumps_) return mumps_->negative_eigenvalues();
  std::int64_t count = fronts_.negative_eigenvalues().value_or(-1);
  pencil_.ranks().broadcast(&count);
  return count < 0 ? std::nullopt : std::optional(count);
}

void ExactSolver::solve(Block& x) {
  if (mumps_) return mumps_->solve(eigen::width, x.data());
  const MpiRanks& ranks = pencil_.ranks();
  if (ranks.size() == 1) return fronts_.solve(x);
  const auto own = static_cast<int>(x.size());
  std::vector<int> counts(ranks.size());
  std::vector<int> starts(ranks.size());
  check_mpi(MPI_Gather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, ranks.comm()));
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  Block whole;
  ranks.together([&] { whole.resize(ranks.is_first() ? pencil_.shape().size * eigen::width : 0); });
  check_mpi(MPI_Gatherv(x.data(), own, MPIU_SCALAR, whole.data(), counts.data(), starts.data(), MPIU_SCALAR,
                        0, ranks.comm()));
  ranks.together([&] { fronts_.solve(whole); });
  check_mpi(MPI_Scatterv(whole.data(), counts.data(), starts.data(), MPIU_SCALAR, x.data(), own, MPIU_SCALAR,
                         0, ranks.comm()));
}

}  // namespace ildlm::host
