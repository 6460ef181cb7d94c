#pragma once

#include "sparse.hpp"

namespace ildlm::core {

/// Appends to the open line of a SparseLines, and sums the entries that share an index.
template <class T>
class LineAccumulator {
 public:
  LineAccumulator(SparseLines<T>& lines, Row indices) : lines_(lines), entry_of_(indices, -1) {}

  void add(Row i, T x) {
    if (entry_of_[i] >= lines_.start.back()) {
      lines_.value[entry_of_[i]] += x;
    } else {
      entry_of_[i] = lines_.entries();
      lines_.add(i, x);
    }
  }

 private:
  SparseLines<T>& lines_;
  Buffer<Offset> entry_of_;
};

}  // namespace ildlm::core
