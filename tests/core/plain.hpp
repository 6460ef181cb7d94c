// Dense, obvious counterparts of the core's kernels, always in complex double precision, and test matrices.
#pragma once

#include <random>
#include <vector>

#include "pc_ilupack_sym/core/multilevel.hpp"

namespace ildlm::core::plain {

using Number = std::complex<double>;
using Vector = std::vector<Number>;
using Matrix = std::vector<Vector>;

template <class T>
T narrowed(Number x) {
  if constexpr (is_complex<T>) {
    return static_cast<T>(x);
  } else {
    return static_cast<T>(x.real());
  }
}

/// Entries in (−1, 1) that single precision holds exactly.
template <class T>
Vector random_vector(int size, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<float> uniform(-1, 1);
  Vector x(size);
  for (Number& entry : x) entry = Number{uniform(random), is_complex<T> ? uniform(random) : 0};
  return x;
}

/// A ring with random chords, short ones for an odd seed so that the levels stay sparse. Every
/// `zero_period`-th diagonal entry is zero, which forces 2x2 pivots.
template <class T>
Matrix random_matrix(int size, Symmetry symmetry, unsigned seed, int zero_period = 3) {
  std::mt19937 random(seed);
  const Vector values = random_vector<T>(3 * size, seed + 1);
  Matrix a(size, Vector(size));
  auto value = values.begin();
  for (int i = 0; i < size; ++i) {
    for (const int j :
         {(i + 1) % size, static_cast<int>((i + random() % (seed % 2 == 0 ? size : 12)) % size)}) {
      a[i][j] = *value++;
      a[j][i] = adjoint(a[i][j], symmetry);
    }
  }
  for (int i = 0; i < size; ++i, ++value) {
    a[i][i] = (i + 1) % zero_period == 0 ? 0 : symmetry == Symmetry::hermitian ? value->real() : *value;
  }
  return a;
}

template <class T>
SymmetricMatrix<T> sparse(const Matrix& a, Symmetry symmetry) {
  SymmetricMatrix<T> result;
  result.symmetry = symmetry;
  for (Row j = 0; j < std::ssize(a); ++j) {
    result.diagonal.push_back(narrowed<T>(a[j][j]));
    for (Row i = j + 1; i < std::ssize(a); ++i) {
      if (a[i][j] != Number{}) result.below.add(i, narrowed<T>(a[i][j]));
    }
    result.below.end_line();
  }
  return result;
}

inline Number dot(const Vector& x, const Vector& y, Symmetry symmetry) {
  Number sum;
  for (std::size_t i = 0; i < x.size(); ++i) sum += adjoint(x[i], symmetry) * y[i];
  return sum;
}

inline double norm(const Vector& x) {
  return std::sqrt(dot(x, x, Symmetry::hermitian).real());
}

inline double distance(Vector x, const Vector& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= y[i];
  return norm(x);
}

inline Vector product(const Matrix& a, const Vector& x) {
  Vector y;
  for (const Vector& row : a) y.push_back(dot(row, x, Symmetry::complex_symmetric));
  return y;
}

/// ‖A x − b‖ / (‖x‖ + ‖b‖), for a matrix of norm about 1.
inline double backward_error(const Matrix& a, const Vector& x, const Vector& b) {
  return distance(product(a, x), b) / (norm(x) + norm(b));
}

struct Shear {
  Row target;
  Row source;
  Number factor;
};

template <class T>
std::vector<Shear> listed(const Shears<T>& shears) {
  std::vector<Shear> list;
  shears.for_each([&list](Row i, Row j, T a) { list.push_back({i, j, a}); });
  return list;
}

/// The twins of Shears::apply() and apply_adjoint().
template <class T>
Vector sheared(const Shears<T>& shears, Vector x) {
  for (const Shear& shear : listed(shears)) x[shear.target] += shear.factor * x[shear.source];
  return x;
}

template <class T>
Vector sheared_back(const Shears<T>& shears, Symmetry symmetry, Vector x) {
  const std::vector<Shear> list = listed(shears);
  for (auto shear = list.rbegin(); shear != list.rend(); ++shear)
    x[shear->source] += adjoint(shear->factor, symmetry) * x[shear->target];
  return x;
}

/// The twin of Level's kernels: one vector, with each step written out.
template <class T>
class Solver {
 public:
  explicit Solver(const std::vector<Level<T>>& levels) : levels_(levels) {}

  /// `solve_rest` solves with the Schur complement of the last level.
  template <class Solve>
  [[nodiscard]] Vector solve(const Vector& b, Solve solve_rest) const {
    std::vector<Vector> sides{b};
    for (const Level<T>& level : levels_) {
      const Vector arranged = arrange(level, sides.back());
      Vector reduced = sheared(level.lower, arranged);
      if (level.keeps_coupling) reduced = sheared_back(level.coupling, level.symmetry, upper(level, reduced));
      sides.emplace_back(reduced.begin() + level.pivots(), reduced.end());
    }
    Vector x = solve_rest(sides.back());
    for (std::size_t depth = levels_.size(); depth-- > 0;) {
      const Level<T>& level = levels_[depth];
      Vector work = arrange(level, sides[depth]);
      std::copy(x.begin(), x.end(), work.begin() + level.pivots());
      work = sheared(level.lower, sheared(level.coupling, work));
      std::copy(x.begin(), x.end(), work.begin() + level.pivots());
      work = upper(level, work);
      x.resize(level.size());
      for (Row k = 0; k < level.size(); ++k) x[level.row_at[k]] = double{level.scale[k]} * work[k];
    }
    return x;
  }

 private:
  static Vector arrange(const Level<T>& level, const Vector& b) {
    Vector work(level.size());
    for (Row k = 0; k < level.size(); ++k) work[k] = double{level.scale[k]} * b[level.row_at[k]];
    return work;
  }

  static Vector upper(const Level<T>& level, Vector x) {
    for (Row j = 0; j < level.pivots(); ++j) x[j] *= Number(level.inverse_pivot[j]);
    return sheared_back(level.lower, level.symmetry, x);
  }

  const std::vector<Level<T>>& levels_;
};

}  // namespace ildlm::core::plain
