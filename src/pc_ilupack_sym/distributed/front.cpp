#include "pc_ilupack_sym/distributed/front.hpp"

#include "pc_ilupack_sym/core/line_accumulator.hpp"
#include "pc_ilupack_sym/factors.hpp"

namespace ildlm::pc::distributed {

Row checked_row_count(Offset rows) {
  if (rows >= std::numeric_limits<Row>::max()) {
    throw core::InvalidMatrix("ILDLM holds fewer than 2^31 rows on one process. Use more MPI ranks");
  }
  return static_cast<Row>(rows);
}

template <class T>
void Front<T>::resize(const Shape& shape) {
  matrix.diagonal.resize(shape.rows);
  matrix.below.start.resize(shape.rows + 1);
  matrix.below.set_entries(shape.entries);
  matrix.weight.resize(shape.weights);
  held.resize(shape.held);
}

template <class T>
Front<T> merge(const std::array<Front<T>, 2>& children, int parts, std::array<Buffer<Row>, 2>& places) {
  const auto& [left, right] = children;
  Buffer<Label> labels(left.held.size() + right.held.size());
  labels.resize(std::ranges::set_union(left.held, right.held, labels.begin()).out - labels.begin());
  const Offset postponed = left.matrix.size() - left.held.size() + right.matrix.size() - right.held.size();
  const Row rows = checked_row_count(postponed + labels.size());

  // Each child's rows keep their order, so a lower triangle stays one.
  Row next = 0;
  for (std::size_t c = 0; c < 2; ++c) {
    const Front<T>& child = children[c];
    for (Offset i = child.held.size(); i < child.matrix.size(); ++i) places[c].push_back(next++);
    for (const Label& label : child.held)
      places[c].push_back(
          static_cast<Row>(postponed + (std::ranges::lower_bound(labels, label) - labels.begin())));
  }

  Front<T> sum;
  for (const Label& label : labels) {
    if (label.release > parts) sum.held.push_back(label);
  }
  sum.matrix.diagonal.assign(rows, T{});
  if (!left.matrix.weight.empty() || !right.matrix.weight.empty()) sum.matrix.weight.assign(rows, 1);
  core::LineAccumulator<T> below(sum.matrix.below, rows);
  std::array<Row, 2> column{};
  for (Row j = 0; j < rows; ++j) {
    for (std::size_t c = 0; c < 2; ++c) {
      const core::SymmetricMatrix<T>& term = children[c].matrix;
      if (column[c] == term.size() || places[c][column[c]] != j) continue;
      sum.matrix.diagonal[j] += term.diagonal[column[c]];
      if (!term.weight.empty()) sum.matrix.weight[j] = term.weight[column[c]];
      term.below.for_each(column[c]++,
                          [&below, place = places[c].data()](Row i, T x) { below.add(place[i], x); });
    }
    sum.matrix.below.end_line();
  }
  return sum;
}

#define ILDLM_INSTANTIATE(T) \
  template struct Front<T>;  \
  template Front<T> merge(const std::array<Front<T>, 2>&, int, std::array<Buffer<Row>, 2>&);
ILDLM_INSTANTIATE(SingleScalar)
ILDLM_INSTANTIATE(DoubleScalar)

}  // namespace ildlm::pc::distributed
