#include "eigen/subspace/precise_space.hpp"

namespace ildlm::eigen {

template <class T>
PreciseSpace<T>::PreciseSpace(RoughPencil<T>& pencil, const RoughSpace<T>& rough, int blocks)
    : pencil_(pencil),
      rough_(rough),
      vectors_(0, 0, 0),
      values_(rough.values.begin(), rough.values.begin() + std::ptrdiff_t{blocks} * width) {
  pencil.ranks().together([&] { vectors_ = Basis<T>(pencil.rows(), blocks, blocks); });
  for (int block = 0; block < blocks; ++block)
    convert(rough.vectors.precise_block(block), ones, vectors_.append_unwritten(), pencil.rows());
}

template <class T>
void PreciseSpace<T>::replace_block(int block, const Block<T>& x) {
  convert(x.data(), ones, vectors_.precise_block(block), pencil_.rows());
}

/// The local parts, with the reach as the unit. The stiffness comes from the residuals, which are small, so
/// that single precision is enough for the products with the spares.
template <class T>
void PreciseSpace<T>::add_columns(int block, Block<T>& x, RoughRoom& rough_room, SmallMatrix<T>& stiffness,
                                  SmallMatrix<T>& mass) {
  ShiftedPencil<T>& precise = pencil_.precise();
  const Reals values = of_block(values_, block);
  Block<T>& residuals = pencil_.room();
  vectors_.copy_block(block, x);
  precise.multiply_shifted(x, residuals, values);
  if (precise.is_generalized()) precise.multiply_mass(x, x);
  SmallMatrix<T> products =
      vectors_.project_both(block, residuals.data(), x.data()).resized(mass.rows(), 2 * width);
  for (int v = 0; v < width; ++v) products.scale_column(v, 1 / rough_.reach);

  auto& [rough_residuals, rough_masses] = rough_room;
  convert(residuals.data(), all_equal_to(1 / rough_.reach), rough_residuals.data(), pencil_.rows());
  convert(x.data(), ones, rough_masses.data(), pencil_.rows());
  products.set_part(vectors_.size(), 0,
                    rough_.vectors.project_both(rough_.vectors.blocks() - 1, rough_residuals.data(),
                                                rough_masses.data(), blocks()));
  for (int v = 0, j = block * width; v < width; ++v, ++j) {
    for (int i = 0; i < mass.rows(); ++i) {
      if (j < i && i < vectors_.size()) continue;
      mass(i, j) = products(i, width + v);
      stiffness(i, j) = products(i, v) + values[v] / rough_.reach * mass(i, j);
      mass(j, i) = core::conjugate(mass(i, j));
      stiffness(j, i) = core::conjugate(stiffness(i, j));
    }
  }
}

template <class T>
void PreciseSpace<T>::project_pencil(Block<T>& x) {
  const int size = rough_.vectors.size();
  const int own = vectors_.size();
  SmallMatrix<T> stiffness(size, size);
  SmallMatrix<T> mass(size, size);
  RoughRoom rough_room{pencil_.new_rough_block(), pencil_.new_rough_block()};
  for (int block = 0; block < blocks(); ++block) add_columns(block, x, rough_room, stiffness, mass);
  pencil_.ranks().sum(stiffness.data(), stiffness.size());
  pencil_.ranks().sum(mass.data(), mass.size());
  for (int k = own; k < size; ++k) {
    mass(k, k) = 1;
    stiffness(k, k) = rough_.values[k] / rough_.reach;
  }
  const std::vector<double> values = stiffness.diagonalize(pencil_.ranks(), &mass);

  // A spare that has come to lie among the outer vectors must not be taken in beside itself.
  const std::vector<int> by_weight =
      places_by(size, [&](int k) { return stiffness.part(own, k, size - own, 1).norm(); });
  std::vector<int> kept(by_weight.begin(), by_weight.begin() + own);
  std::ranges::stable_sort(kept, {}, [&](int k) { return std::abs(values[k]); });
  pencil_.ranks().broadcast(kept.data(), kept.size());
  std::ranges::transform(kept, values_.begin(), [&](int k) { return rough_.reach * values[k]; });
  rotate(stiffness.with_columns(kept), rough_room[0]);
}

template <class T>
void PreciseSpace<T>::rotate(const SmallMatrix<T>& coordinates, RoughBlock<T>& share) {
  const int own = vectors_.size();
  vectors_.restart(0, coordinates.resized(own, own));
  for (int block = 0; block < blocks(); ++block) {
    rough_.vectors.combine(coordinates.part(own, block * width, coordinates.rows() - own, width), share,
                           blocks());
    for_each_entry(share, [x = vectors_.precise_block(block), share = share.data()](std::int64_t e, int) {
      x[e] += static_cast<T>(share[e]);
    });
  }
}

template <class T>
VectorSet<T> PreciseSpace<T>::take_vectors(int count, Block<T>& x) {
  while ((blocks() - 1) * width >= count) vectors_.remove_last_block();
  vectors_.free_spare_blocks();
  for (int block = pencil_.precise().is_generalized() ? 0 : std::max(blocks() - 1, 0); block < blocks();
       ++block) {
    Reals is_kept;
    for (int v = 0; v < width; ++v) is_kept[v] = block * width + v < count ? 1 : 0;
    vectors_.copy_block(block, x);
    pencil_.precise().stretch(x);
    convert(x.data(), is_kept, vectors_.precise_block(block), pencil_.rows());
  }
  return {pencil_.precise().original(), std::move(vectors_), count};
}

#define ILDLM_INSTANTIATE(T) template class PreciseSpace<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
