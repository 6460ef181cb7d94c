#include "pc_ilupack_sym/core/multilevel.hpp"
#include "pc_ilupack_sym/factors.hpp"
#include "support/entries.hpp"
#include "support/memory.hpp"

namespace ildlm::pc {
namespace {

template <class T>
class SerialFactors final : public ScaledFactors<T> {
 public:
  SerialFactors(core::Buffer<double> scale, core::SymmetricMatrix<T> matrix, const core::Options& options)
      : ScaledFactors<T>(PETSC_COMM_SELF, std::move(scale)),
        summary_{matrix.symmetry, matrix.size(), matrix.entries(), 0, 0, {}},
        multilevel_(std::move(matrix), options) {
    summary_.levels = multilevel_.reports();
    summary_.bytes = multilevel_.bytes();
    for (const core::LevelReport& level : summary_.levels) summary_.factor_entries += level.stored;
  }

  [[nodiscard]] const Summary& summary() const override { return summary_; }

 private:
  void solve(int width, DoubleScalar* vectors) override { multilevel_.solve(width, vectors); }
  void solve_rounded(int width, T* vectors, T* spare) override { multilevel_.solve(width, vectors, spare); }

  Summary summary_;
  core::Multilevel<T> multilevel_;
};

template <class T>
std::unique_ptr<Factors> factor_in(Mat matrix, const Recipe& recipe) {
  core::Buffer<double> scale;
  core::SymmetricMatrix<T> scaled;
  {
    // A converted copy is gone before the factorization starts.
    const Owned<Mat> aij = as_aij(matrix);
    const BorrowedRows rows(own_block_of(aij));
    scale = core::equilibration(rows.view());
    scaled = core::scaled_matrix<T>(rows.view(), scale, core::symmetry_of(rows.view(), scale));
  }
  for (core::Row i = 0; i < scaled.size(); ++i) {
    scaled.diagonal[i] += static_cast<core::Real<T>>(recipe.added_to_diagonal(scale[i]));
  }
  return_free_heap();
  return std::make_unique<SerialFactors<T>>(std::move(scale), std::move(scaled), recipe.options);
}

}  // namespace

std::unique_ptr<Factors> factor_on_one_rank(Mat matrix, const Recipe& recipe) {
  return recipe.in_double ? factor_in<DoubleScalar>(matrix, recipe) : factor_in<SingleScalar>(matrix, recipe);
}

}  // namespace ildlm::pc
