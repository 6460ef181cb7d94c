// Entries that wait for their column's turn. Crout's method needs an entry above the diagonal only if its row
// was not eliminated, so the few such rows post theirs, and the upper triangle is never stored.
#pragma once

#include <array>

#include "base/buffer.hpp"
#include "base/scalar.hpp"

namespace ildlm::core {

template <class T>
class Inboxes {
 public:
  explicit Inboxes(Row columns) : newest_(columns, none) {}

  [[nodiscard]] Offset bytes() const { return newest_.bytes() + bundles_.bytes(); }

  void post(Row column, Row row, T value) {
    Row& newest = newest_[column];
    if (newest == none || bundles_[newest].count == bundle_entries) newest = bundle_before(newest);
    Bundle& bundle = bundles_[newest];
    bundle.rows[bundle.count] = row;
    bundle.values[bundle.count++] = value;
  }

  /// Calls visit(row, value) for each entry of a column, and forgets them.
  template <class Visit>
  void take(Row column, Visit visit) {
    for (Row next = std::exchange(newest_[column], none); next != none;) {
      Bundle& bundle = bundles_[next];
      for (Row k = 0; k < bundle.count; ++k) visit(bundle.rows[k], bundle.values[k]);
      next = std::exchange(bundle.next, std::exchange(first_free_, next));
    }
  }

 private:
  static constexpr Row none = -1;
  /// With real entries in single precision a bundle fills a cache line.
  static constexpr Row bundle_entries = 7;

  struct Bundle {
    Row next;
    Row count;
    std::array<Row, bundle_entries> rows;
    std::array<T, bundle_entries> values;
  };

  [[gnu::noinline]] Row bundle_before(Row next) {
    if (first_free_ == none) {
      first_free_ = static_cast<Row>(bundles_.size());
      bundles_.push_back({none, 0, {}, {}});
    }
    Bundle& bundle = bundles_[first_free_];
    bundle.count = 0;
    return std::exchange(first_free_, std::exchange(bundle.next, next));
  }

  Buffer<Row> newest_;  ///< by column
  Buffer<Bundle> bundles_;
  Row first_free_ = none;
};

}  // namespace ildlm::core
