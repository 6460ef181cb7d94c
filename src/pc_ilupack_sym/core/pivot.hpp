// A 2x2 pivot B is diagonalized by one unitary Q = [c −s̄; s c], so that it becomes two scalar columns and
// every kernel stays a scalar-column kernel: Q† B Q = diag(first, second).
#pragma once

#include <limits>

#include "base/scalar.hpp"

namespace ildlm::core {

template <class T>
struct Rotation {
  Real<T> c = 1;
  T s{};

  /// (x, y) Q
  [[nodiscard]] T first_of(T x, T y) const { return c * x + s * y; }
  [[nodiscard]] T second_of(T x, T y) const { return c * y - conjugate(s) * x; }
  /// The rotation whose first_of and second_of give Q† (x, y)ᵀ.
  [[nodiscard]] Rotation adjoint_action(Symmetry symmetry) const { return {c, adjoint(s, symmetry)}; }
};

template <class T>
struct PairPivot {
  Rotation<T> rotation;
  T first;
  T second;
};

/// Diagonalizes [a b†; b d] with b ≠ 0: a Jacobi rotation, or its Takagi counterpart if complex symmetric.
template <class T>
[[gnu::noinline]] PairPivot<T> diagonalize(T a_in, T b_in, T d_in, Symmetry symmetry) {
  using Wide = Double<T>;
  const Wide a = a_in;
  const Wide b = b_in;
  const Wide d = d_in;
  const auto unit = [](Wide x) { return x == Wide{} ? Wide{1} : x / magnitude(x); };
  // With s = phase · sin θ, the off-diagonal entry vanishes when tan 2θ = −2 / gap.
  Wide phase = unit(b);
  double gap = std::real(d - a) / magnitude(b);
  if (is_complex<T> && symmetry == Symmetry::complex_symmetric) {
    phase = unit(conjugate(d / b) + a / b);
    gap = std::real((d * phase - a * conjugate(phase)) / b);
  }
  const double tangent = -std::copysign(2.0, gap) / (std::abs(gap) + std::sqrt(gap * gap + 4));
  const double c = 1 / std::sqrt(1 + tangent * tangent);
  const Rotation<Wide> right{c, c * tangent * phase};
  const Rotation<Wide> left = right.adjoint_action(symmetry);
  const Wide b_adjoint = adjoint(b, symmetry);
  // An imaginary part left by rounding would leave K Hermitian only to the precision of its entries.
  const auto as_pivot = [symmetry](Wide x) {
    return static_cast<T>(symmetry == Symmetry::hermitian ? Wide{std::real(x)} : x);
  };
  return {{static_cast<Real<T>>(c), static_cast<T>(right.s)},
          as_pivot(left.first_of(right.first_of(a, b_adjoint), right.first_of(b, d))),
          as_pivot(left.second_of(right.second_of(a, b_adjoint), right.second_of(b, d)))};
}

/// A pivot of the scaled matrix, raised to the size of rounding errors and counted if it is below that. It
/// stays tiny so that the preconditioner still shows an eigensolver the null vector.
template <class T>
T nonzero_pivot(T pivot, Row& replaced) {
  constexpr Real<T> noise = std::numeric_limits<Real<T>>::epsilon();
  if (!(magnitude(pivot) < noise)) return pivot;
  ++replaced;
  return T{noise};
}

/// Pivots `first` and `first + 1` come from one 2x2 block.
template <class T>
struct RotatedPair {
  Row first;
  Rotation<T> rotation;
};

}  // namespace ildlm::core
