#include "pc_ilupack_sym/strategy/serial_factors.hpp"

#include "base/memory.hpp"
#include "pc_ilupack_sym/core/multilevel.hpp"

namespace ildlm::strategy {
namespace {

template <class T>
class SerialFactors final : public ScaledFactors<T> {
 public:
  SerialFactors(core::Buffer<double> scale, core::SymmetricMatrix<T> matrix, const core::Options& options)
      : ScaledFactors<T>(std::move(scale)),
        summary_{matrix.symmetry, matrix.size(), matrix.entries(), 0, 0, {}},
        multilevel_(std::move(matrix), options) {
    summary_.levels = multilevel_.reports();
    summary_.bytes = multilevel_.bytes();
    for (const core::LevelReport& level : summary_.levels) summary_.factor_entries += level.stored;
  }

  [[nodiscard]] const Summary& summary() const override { return summary_; }

 private:
  void solve(int width, core::Double<T>* vectors) override { multilevel_.solve(width, vectors); }
  void solve_rounded(int width, T* vectors, T* spare) override { multilevel_.solve(width, vectors, spare); }

  Summary summary_;
  core::Multilevel<T> multilevel_;
};

}  // namespace

template <class T>
std::unique_ptr<Factors<core::Double<T>>> factor_scaled(core::Buffer<double> scale,
                                                        core::SymmetricMatrix<T> scaled,
                                                        const Recipe& recipe) {
  for (core::Row i = 0; i < scaled.size(); ++i) {
    scaled.diagonal[i] += static_cast<core::Real<T>>(recipe.added_to_diagonal(scale[i]));
    if (recipe.weights) scaled.weight.push_back((*recipe.weights)[i].value());
  }
  return_free_heap();
  return std::make_unique<SerialFactors<T>>(std::move(scale), std::move(scaled), recipe.options);
}

#define ILDLM_INSTANTIATE(T)                                                             \
  template std::unique_ptr<Factors<core::Double<T>>> factor_scaled(core::Buffer<double>, \
                                                                   core::SymmetricMatrix<T>, const Recipe&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::strategy
