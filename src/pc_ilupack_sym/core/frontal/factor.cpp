// Each front is assembled at the end of the factor, where its eliminated columns then stay. Only its Schur
// complement is copied, to a stack. Rows go by their positions in the analysis until they are stored.
#include "factor.hpp"

#include <span>

#include "../arrangement.hpp"
#include "base/page_pool.hpp"
#include "base/simd.hpp"
#include "decoupling.hpp"

namespace ildlm::core::frontal {
namespace {

[[noreturn]] void refuse_analysis() {
  throw InvalidMatrix("the analysis was made for another pattern; analyze this matrix");
}

/// The Schur complements that wait for their parents.
template <class T>
struct BlockStack {
  struct Block {
    Row size;
    Row delayed;  ///< these rows come first, and the others ascend
    Offset first_row;
    Offset first_entry;
  };

  Buffer<Block> blocks;
  Buffer<Row> rows;
  Buffer<T> entries;
  Offset touched = 0;  ///< entries whose pages are in memory

  [[nodiscard]] std::span<const Block> top(Row count) const { return {blocks.end() - count, blocks.end()}; }
  [[nodiscard]] std::span<Row> rows_of(const Block& block) {
    return {rows.data() + block.first_row, static_cast<std::size_t>(block.size)};
  }

  void push(const Front<T>& front, Row pivots, Row delayed) {
    const Block block{front.triangle.size - pivots, delayed, rows.size(), entries.size()};
    blocks.push_back(block);
    rows.resize(rows.size() + block.size);
    std::copy_n(front.rows.data() + pivots, block.size, rows.data() + block.first_row);
    entries.resize(entries.size() + triangle_entries(block.size));
    std::copy_n(front.triangle.column(pivots) + pivots, triangle_entries(block.size),
                entries.data() + block.first_entry);
    touched = std::max(touched, entries.size());
  }

  void pop() {
    rows.resize(blocks.back().first_row);
    entries.resize(blocks.back().first_entry);
    blocks.resize(blocks.size() - 1);
  }

  void release_idle_pages() {
    if ((touched - entries.size()) * Offset{sizeof(T)} < policy::idle_stack_bytes) return;
    entries.shrink_to_fit();
    PagePool::shared().release_idle_pages();
    touched = entries.size();
  }
};

template <class T>
class Multifrontal {
 public:
  Multifrontal(const SymmetricMatrix<T>& matrix, const Analysis& analysis, Allowance allowance,
               StoredFronts<T>& stored, Report& report)
      : matrix_(matrix),
        analysis_(analysis),
        row_at_(analysis.tree.row_at),
        allowance_(allowance),
        stored_(stored),
        report_(report),
        place_(matrix.size(), no_row) {
    front_.symmetry = stored.symmetry = matrix.symmetry;
    stored.scale.assign(matrix.size(), 1);
    equilibrate(matrix, matrix.size() - analysis.held(), policy::scaling_sweeps, stored.scale);
    stored.columns.reserve(analysis.forecast.peak_scalars + 1);
    if (analysis.ordering != Ordering::natural) reorder_matrix();
  }

  /// Returns the remainder.
  SymmetricMatrix<T> run(double threshold) && {
    Row first = 0;
    for (const FrontShape& shape : analysis_.tree.fronts) {
      const bool is_last = &shape == &analysis_.tree.fronts.back();
      const Range own{first, is_last ? matrix_.size() : first + shape.pivots};
      const Row candidates = list_rows(own, shape.children) + shape.pivots;
      assemble(own, shape.children);
      if (is_last) break;
      const bool is_crowded = candidates - shape.pivots > shape.size() + policy::crowding_rows;
      const double own_threshold = is_crowded ? std::min(threshold, policy::crowded_threshold) : threshold;
      eliminate(candidates, own_threshold);
      const auto left = stack_.blocks.back();
      if (left.delayed > left.size - left.delayed + policy::crowding_rows) {
        decouple_top_block();
        const Range none{own.end, own.end};
        list_rows(none, 1);
        assemble(none, 1);
        eliminate(left.delayed, own_threshold);
      }
      first = own.end;
    }
    SymmetricMatrix<T> remainder = front_as_remainder();
    stored_.columns.resize(report_.stored);
    stored_.columns.shrink_to_fit();
    report_.pairs = static_cast<Row>(record_.pairs.size());
    report_.perturbed = record_.perturbed;
    report_.negative = record_.negative;
    report_.smallest_pivot = record_.smallest;
    stored_.pairs = std::move(record_.pairs);
    return remainder;
  }

 private:
  void reorder_matrix() {
    Buffer<Row> position(matrix_.size());
    for (Row k = 0; k < matrix_.size(); ++k) position[row_at_[k]] = k;
    reordered_ = collect_lines<T>(matrix_.size(), [&](auto emit) {
      matrix_.for_each_below([&](Row i, Row j, T x) {
        const auto [column, row] = std::minmax(position[i], position[j]);
        emit(column, row, row == position[i] ? x : adjoint(x, matrix_.symmetry));
      });
    });
    below_ = &reordered_;
  }

  /// Lists the rows that the children delayed, whose number it returns, and then the others in rising order.
  /// Each child's rows thus keep their order, and its lower triangle falls into the front's.
  Row list_rows(Range own, Row children) {
    Buffer<Row>& rows = front_.rows;
    rows.clear();
    const auto add = [&](Row row) {
      if (std::exchange(place_[row], 0) == no_row) rows.push_back(row);
    };
    for (const auto& block : stack_.top(children))
      std::ranges::for_each(stack_.rows_of(block).first(block.delayed), add);
    const auto delayed = static_cast<Row>(rows.size());
    for (Row j = own.begin; j < own.end; ++j) add(j);
    const Offset border = rows.size();
    for (const auto& block : stack_.top(children)) std::ranges::for_each(stack_.rows_of(block), add);
    for (Row j = own.begin; j < own.end; ++j) below_->for_each(j, [&](Row i, T) { add(i); });
    std::sort(rows.begin() + border, rows.end());
    if (border < rows.size() && rows[border] < own.end) refuse_analysis();
    for (Row k = 0; k < rows.size(); ++k) place_[rows[k]] = k;
    return delayed;
  }

  /// Checks the allowance for the present front, with a block of so many rows about to join the stack.
  void account(Row block, Offset other_bytes = 0) {
    const auto size = static_cast<Row>(front_.rows.size());
    report_.largest_front = std::max(report_.largest_front, size);
    reach_ = std::max(reach_, report_.stored + triangle_entries(size));
    if (reach_ + stack_.touched > analysis_.forecast.peak_scalars) stack_.release_idle_pages();
    const Offset scalars = reach_ + stack_.entries.size() + triangle_entries(block);
    const Offset bytes = analysis_.bytes_for<T>(scalars, stored_.rows.size() + size, report_.largest_front);
    report_.peak_bytes = std::max(report_.peak_bytes, bytes + other_bytes);
    allowance_.require(report_.peak_bytes);
  }

  void assemble(Range own, Row children) {
    account(0);
    const auto size = static_cast<Row>(front_.rows.size());
    stored_.columns.extend(report_.stored + triangle_entries(size), T{});
    front_.triangle = {stored_.columns.data() + report_.stored, size};
    for (Row j = own.begin; j < own.end; ++j) {
      T* column = front_.triangle.column(place_[j]);
      const Real<T> scale = stored_.scale[row_at_[j]];
      column[place_[j]] = matrix_.diagonal[row_at_[j]] * scale * scale;
      below_->for_each(j, [&](Row i, T x) { column[place_[i]] += x * scale * stored_.scale[row_at_[i]]; });
    }
    for (Row child = 0; child < children; ++child) add_top_block();
    for (const Row row : front_.rows) place_[row] = no_row;
  }

  void add_top_block() {
    const auto block = stack_.blocks.back();
    const std::span<Row> places = stack_.rows_of(block);
    for (Row& row : places) row = place_[row];
    const Triangle<T> child{stack_.entries.data() + block.first_entry, block.size};
    for (Row j = 0; j < block.size; ++j) {
      const T* from = child.column(j);
      T* to = front_.triangle.column(places[j]);
#pragma GCC unroll 4
      for (Row i = j; i < block.size; ++i) to[places[i]] += from[i];
    }
    stack_.pop();
  }

  void eliminate(Row candidates, double threshold) {
    const auto pairs_before = static_cast<Row>(record_.pairs.size());
    const Row pivots = eliminate_front(front_, candidates, threshold, record_);
    account(front_.triangle.size - pivots);
    stack_.push(front_, pivots, candidates - pivots);
    report_.delays += candidates - pivots;
    store(pivots, static_cast<Row>(record_.pairs.size()) - pairs_before);
  }

  /// To a solve, the congruence looks like a front whose pivots are 1 and come again later.
  void decouple_top_block() {
    const auto block = stack_.blocks.back();
    const Decoupling<T> made =
        decouple<T>({stack_.entries.data() + block.first_entry, block.size}, block.delayed, matrix_.symmetry);
    if (made.coupled == 0) return;
    report_.stored += std::ssize(made.columns);
    report_.flops += 2.0 * made.coupled * block.delayed * block.size;
    for (const T entry : made.columns) stored_.columns.push_back(entry);
    stored_.counts.push_back({block.delayed, made.coupled, 0});
    for (const Row k : made.order) stored_.rows.push_back(row_at_[stack_.rows_of(block)[k]]);
  }

  void store(Row pivots, Row pairs) {
    const FrontShape shape{pivots, front_.triangle.size - pivots};
    report_.eliminated += pivots;
    report_.stored += shape.factor_entries();
    report_.flops += shape.flops();
    stored_.columns.resize(report_.stored);
    if (pivots == 0) return;
    stored_.counts.push_back({shape.size(), pivots, pairs});
    for (const Row row : front_.rows) stored_.rows.push_back(row_at_[row]);
  }

  SymmetricMatrix<T> front_as_remainder() {
    const Triangle<T> triangle = front_.triangle;
    const Offset entries =
        std::count_if(triangle.entries, stored_.columns.end(), [](T x) { return x != T{}; });
    account(0, entries * Offset{sizeof(T) + sizeof(Row)});
    SymmetricMatrix<T> remainder;
    remainder.symmetry = matrix_.symmetry;
    remainder.below.make_room(entries);
    for (Row j = 0; j < triangle.size; ++j) {
      const T* column = triangle.column(j);
      stored_.remaining_rows.push_back(row_at_[front_.rows[j]]);
      remainder.diagonal.push_back(matrix_.symmetry == Symmetry::hermitian ? T{std::real(column[j])}
                                                                           : column[j]);
      for (Row i = j + 1; i < triangle.size; ++i) {
        if (column[i] != T{}) remainder.below.add(i, column[i]);
      }
      remainder.below.end_line();
    }
    return remainder;
  }

  const SymmetricMatrix<T>& matrix_;
  const Analysis& analysis_;
  const Buffer<Row>& row_at_;
  Allowance allowance_;
  StoredFronts<T>& stored_;
  Report& report_;
  SparseLines<T> reordered_;
  const SparseLines<T>* below_ = &matrix_.below;  ///< the strict lower triangle, by position
  Buffer<Row> place_;                             ///< in the front under assembly, or no_row
  Offset reach_ = 0;                              ///< how far into the factor's array the fronts have written
  Front<T> front_;
  BlockStack<T> stack_;
  PivotRecord<T> record_;
};

}  // namespace

template <class T>
Factor<T>::Factor(const SymmetricMatrix<T>& matrix, const Analysis& analysis, Allowance allowance,
                  double threshold) {
  if (matrix.size() != analysis.size()) refuse_analysis();
  allowance.require(analysis.peak_bytes<T>());
  const FlushSubnormals flush;
  remainder_ = Multifrontal<T>(matrix, analysis, allowance, fronts_, report_).run(threshold);
  PagePool::shared().release_idle_pages();
}

#define ILDLM_INSTANTIATE(T) template class Factor<T>;
ILDLM_FOR_EACH_SCALAR(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::core::frontal
