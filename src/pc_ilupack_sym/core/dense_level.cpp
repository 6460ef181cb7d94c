#include "dense_level.hpp"

#include <numeric>

#include "arrangement.hpp"

// LAPACK's ?sytrf and ?hetrf; the last argument is the length of the Fortran string.
template <class T>
using Factorization = void(const char*, const int*, T*, const int*, int*, T*, const int*, int*, std::size_t);
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
Factorization<float> ssytrf_;
Factorization<double> dsytrf_;
Factorization<std::complex<float>> csytrf_, chetrf_;
Factorization<std::complex<double>> zsytrf_, zhetrf_;
}
// NOLINTEND(readability-identifier-naming)

namespace ildlm::core {
namespace {

template <class T>
Factorization<T>* routine_for([[maybe_unused]] Symmetry symmetry) {
  if constexpr (std::is_same_v<T, float>) {
    return ssytrf_;
  } else if constexpr (std::is_same_v<T, double>) {
    return dsytrf_;
  } else if constexpr (std::is_same_v<T, std::complex<float>>) {
    return symmetry == Symmetry::hermitian ? chetrf_ : csytrf_;
  } else {
    return symmetry == Symmetry::hermitian ? zhetrf_ : zsytrf_;
  }
}

template <class T>
class DenseFactor {
  using R = Real<T>;

 public:
  DenseFactor(const SymmetricMatrix<T>& matrix, LevelReport& report)
      : size_(matrix.size()),
        report_(report),
        scale_(size_, 1),
        entries_(Offset{size_} * size_, T{}),
        swaps_(size_) {
    level_.symmetry = matrix.symmetry;
    equilibrate(matrix, size_, 3, scale_);
    for (Row j = 0; j < size_; ++j) at(j, j) = matrix.diagonal[j] * scale_[j] * scale_[j];
    matrix.for_each_below([&](Row i, Row j, T x) { at(i, j) += x * scale_[i] * scale_[j]; });
  }

  Level<T> factor() && {
    constexpr int block_size = 64;
    const int work_size = size_ * block_size;
    Buffer<T> work(work_size);
    int first_zero_pivot = 0;
    routine_for<T>(level_.symmetry)("L", &size_, entries_.data(), &size_, swaps_.data(), work.data(),
                                    &work_size, &first_zero_pivot, 1);
    for (Row j = 0; j < size_; j += width_at(j)) split_pivot(j);
    pack_columns();
    return std::move(level_);
  }

 private:
  T& at(Row i, Row j) { return entries_[Offset{j} * size_ + i]; }
  [[nodiscard]] Row width_at(Row j) const { return swaps_[j] > 0 ? 1 : 2; }

  void add_pivot(T pivot) { level_.inverse_pivot.push_back(T{1} / nonzero_pivot(pivot, report_.perturbed)); }

  /// L B L† = (L Q⁻†) diag (L Q⁻†)† for a 2x2 pivot B.
  void split_pivot(Row j) {
    if (width_at(j) == 1) return add_pivot(at(j, j));
    const PairPivot<T> pair = diagonalize(at(j, j), at(j + 1, j), at(j + 1, j + 1), level_.symmetry);
    level_.pairs.push_back({j, pair.rotation});
    add_pivot(pair.first);
    add_pivot(pair.second);
    const bool hermitian = level_.symmetry == Symmetry::hermitian;
    const Rotation<T> turn{pair.rotation.c, hermitian ? pair.rotation.s : conjugate(pair.rotation.s)};
    at(j + 1, j) = T{};
    for (Row i = j + 2; i < size_; ++i) {
      const T x = at(i, j);
      at(i, j) = turn.first_of(x, at(i, j + 1));
      at(i, j + 1) = turn.second_of(x, at(i, j + 1));
    }
  }

  /// LAPACK leaves each column in the row order of its own step; replaying the swaps tells which row is
  /// which.
  void pack_columns() {
    Buffer<Row> order(size_);
    std::iota(order.begin(), order.end(), 0);
    SparseLines<T>& columns = level_.columns;
    Offset count = 0;
    columns.index.resize(Offset{size_} * (size_ - 1) / 2);
    for (Row first = 0; first < size_; first += width_at(first)) {
      const Row last = first + width_at(first) - 1;
      std::swap(order[last], order[std::abs(swaps_[first]) - 1]);
      for (Row j = first; j <= last; ++j) {
        for (Row i = last + 1; i < size_; ++i) {
          columns.index[count] = order[i];
          entries_[count] = -at(i, j);
          count += entries_[count] != T{} ? 1 : 0;
        }
        columns.start.push_back(count);
      }
    }
    columns.value = std::move(entries_);
    columns.set_entries(count);
    columns.shrink_to_fit();

    Buffer<Row> place_of(size_);
    for (Row k = 0; k < size_; ++k) {
      place_of[order[k]] = k;
      level_.scale.push_back(scale_[order[k]]);
    }
    for (Row& row : columns.index) row = place_of[row];
    level_.row_at = std::move(order);
  }

  int size_;
  LevelReport& report_;
  Buffer<R> scale_;
  Buffer<T> entries_;
  Buffer<int> swaps_;
  Level<T> level_;
};

}  // namespace

template <class T>
Level<T> dense_level(const SymmetricMatrix<T>& matrix, LevelReport& report) {
  report.dense = true;
  return DenseFactor<T>(matrix, report).factor();
}

#define ILDLM_INSTANTIATE(T) template Level<T> dense_level(const SymmetricMatrix<T>&, LevelReport&);
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)

}  // namespace ildlm::core
