// The entries behind a Matrix, laid out for its products.
#pragma once

#include "pc_ilupack_sym/core/import.hpp"
#include "standalone/standalone.hpp"

namespace ildlm::standalone {

template <class T>
class CompactRows {
 public:
  /// `others` holds both triangles, exactly Hermitian, with each row sorted.
  CompactRows(core::Buffer<double> diagonal, core::SparseLines<T> others);

  [[nodiscard]] core::Row size() const { return others_.lines(); }
  [[nodiscard]] const core::Buffer<double>& diagonal() const { return diagonal_; }
  /// The largest magnitude of an entry.
  [[nodiscard]] double largest() const { return largest_; }

  /// y = A x for `Width` interleaved vectors, which is 1 or eigen::width.
  template <int Width>
  void multiply(const T* x, T* y) const;

  /// of_a A + of_b B + diag(added), where a null B is the identity, and `added` may be empty.
  [[nodiscard]] OwnedRows<T, core::Offset> combined(double of_a, double of_b, const CompactRows* b,
                                                    std::span<const double> added = {}) const;

 private:
  core::Buffer<double> diagonal_;
  core::SparseLines<T> others_;
  /// Entry e has the value at e · step. In many lattice models all are equal; one is then kept, and the step
  /// is 0.
  core::Offset step_ = 1;
  double largest_ = 0;
};

template <class T>
core::RowsView<T, core::Offset> view_of(const OwnedRows<T, core::Offset>& rows) {
  return {rows.starts.size() - 1, rows.starts.data(), rows.columns.data(), rows.values.data()};
}

}  // namespace ildlm::standalone
