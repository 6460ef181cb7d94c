#include "eigen/small_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "eigen/lapack.hpp"

namespace ildlm::eigen {
namespace {

/// C = op(A) op(B), for matrices without gaps between their columns.
template <class T>
void multiply(const char* on_a, const char* on_b, int rows, int columns, int inner, const T* a, const T* b,
              T* c) {
  if (rows == 0 || columns == 0 || inner == 0) return;
  const int a_rows = *on_a == 'N' ? rows : inner;
  const int b_rows = *on_b == 'N' ? inner : columns;
  const T one = 1;
  const T zero = 0;
  lapack::choose<T>(lapack::dgemm_, lapack::zgemm_)(on_a, on_b, &rows, &columns, &inner, &one, a, &a_rows, b,
                                                    &b_rows, &zero, c, &rows, 1, 1);
}

}  // namespace

std::vector<int> numbers_from(int first, int end) {
  std::vector<int> numbers(end - first);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

template <class T>
double SmallMatrix<T>::norm() const {
  double squares = 0;
  for (const T entry : entries_) squares += std::norm(entry);
  return std::sqrt(squares);
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::resized(int rows, int columns) const {
  SmallMatrix result(rows, columns);
  for (int j = 0; j < std::min(columns, columns_); ++j) {
    for (int i = 0; i < std::min(rows, rows_); ++i) result(i, j) = (*this)(i, j);
  }
  return result;
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::part(int first_row, int first_column, int rows, int columns) const {
  SmallMatrix result(rows, columns);
  for (int j = 0; j < columns; ++j) {
    for (int i = 0; i < rows; ++i) result(i, j) = (*this)(first_row + i, first_column + j);
  }
  return result;
}

template <class T>
void SmallMatrix<T>::set_part(int first_row, int first_column, const SmallMatrix& part) {
  for (int j = 0; j < part.columns(); ++j) {
    for (int i = 0; i < part.rows(); ++i) (*this)(first_row + i, first_column + j) = part(i, j);
  }
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::adjoint() const {
  SmallMatrix result(columns_, rows_);
  for (int j = 0; j < columns_; ++j) {
    for (int i = 0; i < rows_; ++i) result(j, i) = core::conjugate((*this)(i, j));
  }
  return result;
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::with_columns(const std::vector<int>& chosen) const {
  SmallMatrix result(rows_, static_cast<int>(chosen.size()));
  for (int j = 0; j < result.columns(); ++j) {
    for (int i = 0; i < rows_; ++i) result(i, j) = (*this)(i, chosen[j]);
  }
  return result;
}

template <class T>
void SmallMatrix<T>::append_columns(const SmallMatrix& more) {
  entries_.insert(entries_.end(), more.entries_.begin(), more.entries_.end());
  columns_ += more.columns_;
}

template <class T>
void SmallMatrix<T>::scale_column(int j, double factor) {
  for (int i = 0; i < rows_; ++i) (*this)(i, j) *= factor;
}

template <class T>
SmallMatrix<T>& SmallMatrix<T>::operator-=(const SmallMatrix& other) {
  std::transform(entries_.begin(), entries_.end(), other.entries_.begin(), entries_.begin(), std::minus<>());
  return *this;
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::product(const char* operation, int result_rows, const SmallMatrix& b) const {
  SmallMatrix c(result_rows, b.columns());
  multiply(operation, "N", c.rows(), c.columns(), b.rows(), data(), b.data(), c.data());
  return c;
}

template <class T>
std::vector<double> SmallMatrix<T>::quadratic_forms(const SmallMatrix& y) const {
  const SmallMatrix image = *this * y;
  std::vector<double> forms(y.columns());
  for (int j = 0; j < y.columns(); ++j) {
    for (int i = 0; i < y.rows(); ++i) forms[j] += std::real(core::conjugate(y(i, j)) * image(i, j));
  }
  return forms;
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::solve_definite(SmallMatrix b) const {
  if (b.size() == 0) return b;
  SmallMatrix factor = *this;
  int status = 0;
  lapack::choose<T>(lapack::dposv_, lapack::zposv_)("L", &rows_, &b.columns_, factor.data(), &rows_, b.data(),
                                                    &rows_, &status, 1);
  return status == 0 ? b : SmallMatrix(b.rows(), b.columns());
}

template <class T>
SmallMatrix<T> SmallMatrix<T>::unitary_factor() const {
  SmallMatrix q = resized(rows_, rows_);
  if (rows_ == 0) return q;
  const int reflections = std::min(rows_, columns_);
  const int work_size = 64 * rows_;
  std::vector<T> factors(rows_);
  std::vector<T> work(work_size);
  int status = 0;
  lapack::choose<T>(lapack::dgeqrf_, lapack::zgeqrf_)(&rows_, &reflections, q.data(), &rows_, factors.data(),
                                                      work.data(), &work_size, &status);
  lapack::choose<T>(lapack::dorgqr_, lapack::zungqr_)(&rows_, &rows_, &reflections, q.data(), &rows_,
                                                      factors.data(), work.data(), &work_size, &status);
  return q;
}

/// Returns LAPACK's status, or −1 if an entry is not finite.
template <class T>
int SmallMatrix<T>::diagonalize_locally(SmallMatrix* mass, std::vector<double>& values) {
  if (!std::ranges::all_of(entries_, [](T x) { return std::isfinite(std::abs(x)); })) return -1;
  const int* n = &rows_;
  const int work_size = 2 * rows_ * rows_ + 70 * rows_ + 1;
  const int integer_size = 5 * rows_ + 3;
  const int kind = 1;
  int status = 0;
  std::vector<T> work(work_size);
  std::vector<int> integers(integer_size);
  std::vector<double> reals(core::is_complex<T> ? work_size : 0);
  const auto call = [&](auto* routine, auto... matrices) {
    if constexpr (core::is_complex<T>) {
      routine(matrices..., values.data(), work.data(), &work_size, reals.data(), &work_size, integers.data(),
              &integer_size, &status, 1, 1);
    } else {
      routine(matrices..., values.data(), work.data(), &work_size, integers.data(), &integer_size, &status, 1,
              1);
    }
  };
  if (mass == nullptr) {
    call(lapack::choose<T>(lapack::dsyevd_, lapack::zheevd_), "V", "L", n, data(), n);
  } else {
    call(lapack::choose<T>(lapack::dsygvd_, lapack::zhegvd_), &kind, "V", "L", n, data(), n, mass->data(), n);
  }
  return status;
}

template <class T>
std::vector<double> SmallMatrix<T>::diagonalize(const Ranks& ranks, SmallMatrix* mass) {
  std::vector<double> values(rows_);
  if (values.empty()) return values;
  int status = 0;
  ranks.together([&] {
    if (ranks.is_first()) status = diagonalize_locally(mass, values);
  });
  ranks.broadcast(&status);
  if (status < 0) {
    throw Breakdown(
        "The eigensolver met a number that is not finite. Check the matrices for NaN and infinity, "
        "and scale them if their entries exceed 1e70");
  }
  if (status > rows_) throw Breakdown("LAPACK needs a positive definite B");
  if (status > 0) throw Breakdown("LAPACK could not solve a dense eigenproblem");
  ranks.broadcast(data(), size());
  ranks.broadcast(values.data(), values.size());
  return values;
}

// In memory a block is the transpose of its eight columns.

template <class T>
SmallMatrix<T> inner_products(const Ranks& ranks, const Block<T>& x, const Block<T>& y) {
  SmallMatrix<T> products(width, width);
  multiply("N", "C", width, width, static_cast<int>(x.size() / width), x.data(), y.data(), products.data());
  std::transform(products.data(), products.data() + products.size(), products.data(), core::conjugate<T>);
  ranks.sum(products.data(), products.size());
  return products;
}

template <class T>
void mix_vectors(Block<T>& x, const SmallMatrix<T>& mixture) {
  constexpr std::int64_t chunk_entries = 4096;
  std::array<T, chunk_entries> chunk;
  for (std::int64_t first = 0; first < x.size(); first += chunk_entries) {
    const auto entries = static_cast<int>(std::min(chunk_entries, x.size() - first));
    multiply("T", "N", width, entries / width, width, mixture.data(), &x[first], chunk.data());
    std::copy_n(chunk.data(), entries, &x[first]);
  }
}

#define ILDLM_INSTANTIATE(T)                                                              \
  template class SmallMatrix<T>;                                                          \
  template SmallMatrix<T> inner_products(const Ranks&, const Block<T>&, const Block<T>&); \
  template void mix_vectors(Block<T>&, const SmallMatrix<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
