// The pencil as the iterative methods see it: (Ā, B̄) = S (A − σB, B) S, in the variables S⁻¹x. S gives B̄ a
// unit diagonal, so that plain norms and single precision mean the same under any scaling of the rows. For a
// standard problem S = I.
#pragma once

#include "eigen/search.hpp"

namespace ildlm::eigen {

template <class T>
class ShiftedPencil {
 public:
  ShiftedPencil(const Search<T>& search, double shift);

  [[nodiscard]] const Pencil<T>& original() const { return pencil_; }
  [[nodiscard]] const Ranks& ranks() const { return pencil_.ranks(); }
  [[nodiscard]] bool is_generalized() const { return pencil_.shape().is_generalized; }
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] const RowNumbers& scale() const { return scale_; }

  /// y_v = (Ā − shift_v B̄) x_v
  void multiply_shifted(const Block<T>& x, Block<T>& y, const Reals& shifts = {});
  /// y = B̄ x, for a generalized problem. The two may be the same.
  void multiply_mass(const Block<T>& x, Block<T>& y);
  /// x ← K̄⁻¹ x, where K̄ = S K S.
  void precondition(Preconditioner<T>& preconditioner, Block<T>& x) const;
  /// x ← S x, and x ← S⁻¹ x.
  void stretch(Block<T>& x) const;
  void shrink(Block<T>& x) const;
  /// Scales down the rows that are much heavier than the wanted eigenvalues. The wanted vectors are small
  /// there, and their residuals may be large.
  void damp_heavy_rows(Block<T>& x) const;

 private:
  const Pencil<T>& pencil_;
  double shift_;
  RowNumbers scale_;
  RowNumbers inverse_scale_;
  RowNumbers damping_;  ///< empty if the rows are alike
  Block<T> stretched_;
  Block<T> masses_;
};

}  // namespace ildlm::eigen
