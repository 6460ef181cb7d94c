// The multilevel factorization: arrange, eliminate what is safe, form the Schur complement, and repeat.
//
// Trailing rows of the matrix may be "held": they are never pivots, because other processes add to them too.
// The factorization then stops early, and leaves a remainder for someone else to solve with.
#pragma once

#include <vector>

#include "level.hpp"
#include "options.hpp"

namespace ildlm::core {

template <class T>
class Multilevel {
 public:
  /// The matrix should be equilibrated (see import.hpp). Its last `held` rows are held.
  Multilevel(SymmetricMatrix<T> matrix, const Options& options, Row held = 0);

  [[nodiscard]] Row size() const { return size_; }
  [[nodiscard]] const std::vector<Level<T>>& levels() const { return levels_; }
  [[nodiscard]] const std::vector<LevelReport>& reports() const { return reports_; }
  [[nodiscard]] Offset bytes() const;

  /// The Schur complement of the rows that were not eliminated: first those postponed, in a scale of their
  /// own, then the held rows in their order and scale. Empty if none was held.
  [[nodiscard]] SymmetricMatrix<T> take_remainder() { return std::move(remainder_); }

  /// Makes room for `width` vectors, after which forward() cannot fail.
  void reserve(int width);
  /// The first half of a solve with `width` interleaved vectors (see solve_width). Returns the right-hand
  /// side for the remainder, which the caller overwrites with the solution before backward().
  /// If given, `spare` has room for as many entries as `vector`, and saves as much memory of our own.
  T* forward(int width, T* vector, T* spare = nullptr);
  /// The second half: `vector`, untouched since forward(), becomes the solution.
  void backward(int width, T* vector, T* spare = nullptr);
  void solve(int width, T* vector, T* spare = nullptr) {
    forward(width, vector, spare);
    backward(width, vector, spare);
  }

 private:
  SymmetricMatrix<T> add_sparse_level(SymmetricMatrix<T> matrix, Row held, Options options);
  void add_dense_level(const SymmetricMatrix<T>& matrix, const Options& options);
  void record(Level<T> level, LevelReport report);
  T* work_of(std::size_t level, int width, T* spare);

  Row size_;
  std::vector<Level<T>> levels_;
  std::vector<LevelReport> reports_;
  SymmetricMatrix<T> remainder_;
  Buffer<T> work_;
};

}  // namespace ildlm::core
