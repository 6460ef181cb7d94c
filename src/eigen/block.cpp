#include "eigen/block.hpp"

#include "base/split_mix.hpp"

namespace ildlm::eigen {

Reals roots_of(Reals numbers) {
  for (double& number : numbers) number = std::sqrt(number);
  return numbers;
}

Reals inverses_of(Reals numbers) {
  for (double& number : numbers) number = number == 0 ? 0 : 1 / number;
  return numbers;
}

template <class T>
Block<T> new_block(const Pencil<T>& pencil) {
  Block<T> block;
  pencil.ranks().together([&] { block.resize(pencil.shape().rows * width); });
  return block;
}

template <class T>
Scalars<T> dots(const Ranks& ranks, const Block<T>& x, const Block<T>& y) {
  return sums(ranks, x,
              [x = x.data(), y = y.data()](std::int64_t e, int) { return core::conjugate(x[e]) * y[e]; });
}

template <class T>
Reals norms(const Ranks& ranks, const Block<T>& x) {
  return roots_of(sums(ranks, x, [x = x.data()](std::int64_t e, int) { return core::squared(x[e]); }));
}

template <class T>
Reals subtract_scaled(const Ranks& ranks, Block<T>& x, const Reals& a, const Block<T>& y) {
  return roots_of(sums(ranks, x, [x = x.data(), a, y = y.data()](std::int64_t e, int v) {
    return core::squared(x[e] -= a[v] * y[e]);
  }));
}

template <class T>
void add_scaled(Block<T>& x, const Scalars<T>& a, const Block<T>& y) {
  for_each_entry(x, [x = x.data(), a, y = y.data()](std::int64_t e, int v) { x[e] += a[v] * y[e]; });
}

template <class T>
void scale_vectors(Block<T>& x, const Reals& a) {
  for_each_entry(x, [x = x.data(), a](std::int64_t e, int v) { x[e] = a[v] == 0 ? T{} : a[v] * x[e]; });
}

template <class T>
void scale_rows(const RowNumbers& scale, const Block<T>& x, Block<T>& y) {
  for (std::int64_t i = 0; i < x.size() / width; ++i) {
    const double factor = scale[i];
#pragma omp simd
    for (int v = 0; v < width; ++v) y[i * width + v] = factor * x[i * width + v];
  }
}

template <class T>
void fill_randomly(Block<T>& x, std::int64_t first_row, std::uint64_t stream) {
  const std::uint64_t first = (stream << 48) + static_cast<std::uint64_t>(first_row) * width + 1;
  for_each_entry(x, [first, x = x.data()](std::int64_t e, int) {
    x[e] = static_cast<double>(static_cast<std::int64_t>(mix((first + e) * split_mix_step))) * 0x1p-63;
  });
}

#define ILDLM_INSTANTIATE(T)                                                              \
  template Block<T> new_block(const Pencil<T>&);                                          \
  template Scalars<T> dots(const Ranks&, const Block<T>&, const Block<T>&);               \
  template Reals norms(const Ranks&, const Block<T>&);                                    \
  template Reals subtract_scaled(const Ranks&, Block<T>&, const Reals&, const Block<T>&); \
  template void add_scaled(Block<T>&, const Scalars<T>&, const Block<T>&);                \
  template void scale_vectors(Block<T>&, const Reals&);                                   \
  template void scale_rows(const RowNumbers&, const Block<T>&, Block<T>&);                \
  template void fill_randomly(Block<T>&, std::int64_t, std::uint64_t);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
