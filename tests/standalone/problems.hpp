// Seeded Hermitian matrices, and their eigenvalues from dense LAPACK.
#pragma once

#include <gtest/gtest.h>

#include <random>

#include "standalone/standalone.hpp"

extern "C" void zhegv_(const int* type, const char* job, const char* triangle, const int* n,
                       std::complex<double>* a, const int* lda, std::complex<double>* b, const int* ldb,
                       double* values, std::complex<double>* work, const int* work_size, double* real_work,
                       int* info, std::size_t, std::size_t);

namespace ildlm::standalone::test {

using Complex = std::complex<double>;

#if defined(ILDLM_CORE_REAL) && defined(ILDLM_CORE_COMPLEX)
using BuiltScalars = testing::Types<double, Complex>;
#else
using BuiltScalars = testing::Types<ILDLM_IF_REAL(double) ILDLM_IF_COMPLEX(Complex)>;
#endif

inline testing::AssertionResult mentions(const std::string& text, const std::string& words) {
  return testing::AssertionResult(text.find(words) != std::string::npos)
         << "'" << words << "' in '" << text << "'";
}

inline void expect_near(std::span<const double> values, std::span<const double> expected, double error) {
  ASSERT_EQ(values.size(), expected.size());
  for (std::size_t k = 0; k < values.size(); ++k) EXPECT_NEAR(values[k], expected[k], error) << k;
}

template <class T>
T draw(std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  T x = uniform(random);
  if constexpr (core::is_complex<T>) x.imag(uniform(random));
  return x;
}

template <class T>
std::vector<T> random_vector(std::int64_t size, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<T> x(size);
  for (T& entry : x) entry = draw<T>(random);
  return x;
}

template <class T>
Complex dot(const T* x, const T* y, std::int64_t size) {
  Complex sum = 0;
  for (std::int64_t i = 0; i < size; ++i) sum += core::conjugate(x[i]) * y[i];
  return sum;
}

template <class T, class Index = int>
struct Arrays {
  std::vector<Index> starts;
  std::vector<Index> columns;
  std::vector<T> values;
  Stored stored = Stored::whole;

  [[nodiscard]] Rows<T, Index> view() const {
    return {std::ssize(starts) - 1,      starts.data(), columns.data(), values.data(),
            static_cast<int>(starts[0]), stored};
  }
};

/// A Hermitian matrix as a list of entries, each of which stands for its mirror image too.
template <class T>
struct Entries {
  struct Entry {
    int row;
    int column;
    T value;
  };

  /// A strip of width 7, with bonds of about `hopping` and a diagonal of `mean` ± `spread`.
  static Entries strip(int rows, unsigned seed, double mean = 0, double spread = 4, double hopping = 1) {
    std::mt19937 random(seed);
    Entries matrix{rows, {}};
    for (int i = 0; i < rows; ++i) {
      matrix.entries.push_back({i, i, mean + spread * draw<double>(random)});
      for (const int j : {i + 1, i + 7}) {
        if (j >= rows || hopping == 0) continue;
        const T bond = hopping * draw<T>(random);
        matrix.entries.push_back(random() % 2 == 0 ? Entry{i, j, bond} : Entry{j, i, bond});
      }
    }
    return matrix;
  }
  static Entries mass(int rows, unsigned seed, double unit = 1) {
    return strip(rows, seed, 2 * unit, unit / 2, unit / 5);
  }
  static Entries identity(int rows) { return strip(rows, 0, 1, 0, 0); }

  /// Shuffled, and with each entry split in two.
  template <class Index = int>
  [[nodiscard]] Arrays<T, Index> arrays(Stored stored = Stored::whole, int base = 0) const {
    std::vector<std::vector<Entry>> rows(size);
    for (const auto& [i, j, value] : entries) {
      rows[i].insert(rows[i].end(), 2, {i, j, value / 2.0});
      if (stored == Stored::whole && i != j) rows[j].push_back({j, i, core::conjugate(value)});
    }
    Arrays<T, Index> result{{base}, {}, {}, stored};
    std::mt19937 random(size);
    for (std::vector<Entry>& row : rows) {
      std::ranges::shuffle(row, random);
      for (const Entry& entry : row) {
        result.columns.push_back(entry.column + base);
        result.values.push_back(entry.value);
      }
      result.starts.push_back(static_cast<Index>(result.columns.size()) + base);
    }
    return result;
  }
  [[nodiscard]] Matrix<T> matrix() const { return Matrix<T>(arrays().view()); }

  [[nodiscard]] std::vector<T> times(const T* x) const {
    std::vector<T> y(size);
    for (const auto& [i, j, value] : entries) {
      y[i] += value * x[j];
      if (i != j) y[j] += core::conjugate(value) * x[i];
    }
    return y;
  }
  [[nodiscard]] std::vector<Complex> lower_triangle() const {
    std::vector<Complex> full(static_cast<std::size_t>(size) * size);
    for (const auto& [i, j, value] : entries)
      full[std::min(i, j) * size + std::max(i, j)] += i >= j ? value : core::conjugate(value);
    return full;
  }

  int size;
  std::vector<Entry> entries;
};

template <class T>
struct Problem {
  Problem(Entries<T> stiffness, Entries<T> mass)
      : a(std::move(stiffness)), b(std::move(mass)), spectrum(a.size) {
    std::vector<Complex> full_a = a.lower_triangle();
    std::vector<Complex> full_b = b.lower_triangle();
    const int type = 1;
    const int work_size = 64 * a.size;
    std::vector<Complex> work(work_size);
    std::vector<double> real_work(work_size);
    int info = 0;
    zhegv_(&type, "N", "L", &a.size, full_a.data(), &a.size, full_b.data(), &a.size, spectrum.data(),
           work.data(), &work_size, real_work.data(), &info, 1, 1);
    EXPECT_EQ(info, 0);
  }
  explicit Problem(const Entries<T>& stiffness) : Problem(stiffness, Entries<T>::identity(stiffness.size)) {}

  [[nodiscard]] std::vector<double> wanted(const eigen::Order& order, int count) const {
    std::vector<double> values = spectrum;
    std::ranges::sort(values, {}, [&](double value) { return order.distance(value); });
    values.resize(count);
    std::ranges::sort(values);
    return values;
  }
  [[nodiscard]] std::vector<double> within(double low, double high) const {
    return {std::ranges::lower_bound(spectrum, low), std::ranges::upper_bound(spectrum, high)};
  }
  /// ‖A x − λ B x‖ / ‖B x‖
  [[nodiscard]] double residual(double value, const T* x) const {
    std::vector<T> r = a.times(x);
    const std::vector<T> masses = b.times(x);
    for (int i = 0; i < a.size; ++i) r[i] -= value * masses[i];
    return std::sqrt(std::real(dot(r.data(), r.data(), a.size) / dot(masses.data(), masses.data(), a.size)));
  }
  /// That the values are the expected ones, with B-orthonormal vectors.
  void expect_pairs(const std::vector<double>& expected, std::span<const double> values, const T* vectors,
                    double error = 1e-8) const {
    expect_near(values, expected, error);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const T* x = vectors + k * a.size;
      EXPECT_LE(residual(values[k], x), error);
      const std::vector<T> masses = b.times(x);
      for (std::size_t other = 0; other <= k; ++other)
        EXPECT_LE(std::abs(dot(vectors + other * a.size, masses.data(), a.size) - (other == k ? 1.0 : 0.0)),
                  1e-8);
    }
  }

  Entries<T> a;
  Entries<T> b;
  std::vector<double> spectrum;
};

}  // namespace ildlm::standalone::test
