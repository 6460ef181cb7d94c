// The maximum-product matching of a sparse matrix, as a linear assignment problem with costs −log|a_ij|.
#pragma once

#include "sparse.hpp"

namespace ildlm::core {

/// Line i lists the sizes |a_ij| > 0 of row i, the diagonal included.
using WeightedGraph = SparseLines<float>;

struct Assignment {
  /// The column matched to each row; no_row for the rows left over in a structurally singular matrix.
  Buffer<Row> column_of;
  /// log s_i, with s_i |a_ij| s_j ≤ 1 if the matching is perfect and |A| symmetric; equality holds on the
  /// matched entries.
  Buffer<double> log_scale;
};

Assignment maximum_product_assignment(const WeightedGraph& graph);

}  // namespace ildlm::core
