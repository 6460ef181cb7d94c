#include "eigen/shifted_pencil.hpp"

#include "eigen/policy.hpp"

namespace ildlm::eigen {

template <class T>
ShiftedPencil<T>::ShiftedPencil(const Search<T>& search, double shift)
    : pencil_(search.pencil), shift_(shift) {
  const RowWeights& weights = search.acceptance.weights();
  if (weights.is_uniform) return;
  // So many eigenvectors take at least as many rows.
  const double heavy =
      policy::uniform_spread * (ratio_above(ranks(), weights, search.wanted + width) + std::abs(shift));
  ranks().together([&] {
    for (std::int64_t i = 0; i < pencil_.shape().rows; ++i) {
      damping_.push_back(
          std::min(1.0, heavy / (weights.b(i) > 0 ? weights.a(i) / weights.b(i) : weights.typical)));
    }
  });
  if (!is_generalized()) return;
  stretched_ = new_block(pencil_);
  masses_ = new_block(pencil_);
  ranks().together([&] {
    for (std::int64_t i = 0; i < pencil_.shape().rows; ++i) {
      // A massless row gets the size of a typical one in Ā.
      inverse_scale_.push_back(std::sqrt(weights.b(i) > 0 ? weights.b(i) : weights.a(i) / weights.typical));
      scale_.push_back(1 / inverse_scale_.back());
    }
  });
}

template <class T>
void ShiftedPencil<T>::multiply_shifted(const Block<T>& x, Block<T>& y, const Reals& shifts) {
  if (is_generalized()) scale_rows(scale_, x, stretched_);
  pencil_.multiply(is_generalized() ? stretched_ : x, y);
  if (shift_ != 0 || shifts != Reals{}) {
    if (is_generalized()) pencil_.multiply_mass(stretched_, masses_);
    Scalars<T> factors;
    for (int v = 0; v < width; ++v) factors[v] = -shift_ - shifts[v];
    add_scaled(y, factors, is_generalized() ? masses_ : x);
  }
  stretch(y);
}

template <class T>
void ShiftedPencil<T>::multiply_mass(const Block<T>& x, Block<T>& y) {
  scale_rows(scale_, x, stretched_);
  pencil_.multiply_mass(stretched_, y);
  stretch(y);
}

template <class T>
void ShiftedPencil<T>::precondition(Preconditioner<T>& preconditioner, Block<T>& x) const {
  shrink(x);
  preconditioner.apply(x);
  shrink(x);
}

template <class T>
void ShiftedPencil<T>::stretch(Block<T>& x) const {
  if (is_generalized()) scale_rows(scale_, x, x);
}

template <class T>
void ShiftedPencil<T>::shrink(Block<T>& x) const {
  if (is_generalized()) scale_rows(inverse_scale_, x, x);
}

template <class T>
void ShiftedPencil<T>::damp_heavy_rows(Block<T>& x) const {
  if (!damping_.empty()) scale_rows(damping_, x, x);
}

#define ILDLM_INSTANTIATE(T) template class ShiftedPencil<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
