#include "eigen/subspace/rough_pencil.hpp"

namespace ildlm::eigen {

template <class T>
RoughPencil<T>::RoughPencil(ShiftedPencil<T>& pencil, Preconditioner<T>& preconditioner)
    : pencil_(pencil),
      preconditioner_(preconditioner),
      room_(new_block(pencil.original())),
      other_room_(new_block(pencil.original())),
      product_(new_rough_block()) {}

template <class T>
RoughBlock<T> RoughPencil<T>::new_rough_block() const {
  RoughBlock<T> block;
  ranks().together([&] { block.resize(rows() * width); });
  return block;
}

template <class T>
Reals RoughPencil<T>::precondition_random(Rough* y) {
  fill_randomly(room_, pencil_.original().shape().first_row, ++stream_);
  const Reals before = norms(ranks(), room_);
  pencil_.precondition(preconditioner_, room_);
  Reals after = norms(ranks(), room_);
  convert(room_.data(), inverses_of(after), y, rows());
  for (int v = 0; v < width; ++v) after[v] /= before[v];
  return after;
}

template <class T>
void RoughPencil<T>::invert(const Rough* x, double factor, Rough* y) {
  convert(x, ones, (pencil_.is_generalized() ? other_room_ : room_).data(), rows());
  if (pencil_.is_generalized()) pencil_.multiply_mass(other_room_, room_);
  pencil_.precondition(preconditioner_, room_);
  convert(room_.data(), all_equal_to(factor), y, rows());
}

template <class T>
void RoughPencil<T>::precondition_residuals(const Block<T>& x, const Reals& values, Rough* y) {
  pencil_.multiply_shifted(x, room_, values);
  pencil_.precondition(preconditioner_, room_);
  convert(room_.data(), ones, y, rows());
}

template <class T>
const core::Single<T>* RoughPencil<T>::multiply(const Rough* x, double factor) {
  convert(x, ones, other_room_.data(), rows());
  pencil_.multiply_shifted(other_room_, room_);
  convert(room_.data(), all_equal_to(factor), product_.data(), rows());
  return product_.data();
}

template <class T>
const core::Single<T>* RoughPencil<T>::mass_times(const Rough* x) {
  if (!pencil_.is_generalized()) return x;
  convert(x, ones, other_room_.data(), rows());
  pencil_.multiply_mass(other_room_, room_);
  convert(room_.data(), ones, product_.data(), rows());
  return product_.data();
}

#define ILDLM_INSTANTIATE(T) template class RoughPencil<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
