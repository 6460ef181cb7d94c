#include "models/rows.hpp"

#include <algorithm>
#include <tuple>

namespace ildlm::models {

const std::vector<Entry>& Rows::operator()(std::int64_t row) {
  entries_.clear();
  add_terms_of(row);
  // Where three or more terms add up, mirrored entries must add them in the same order to round alike.
  const auto key = [row](const Entry& entry) {
    const std::complex<double> value = entry.column < row ? std::conj(entry.value) : entry.value;
    return entry.column == row ? std::tuple(row, 0.0, 0.0)
                               : std::tuple(entry.column, value.real(), value.imag());
  };
  for (auto next = entries_.begin(); next != entries_.end(); ++next)
    std::rotate(std::ranges::upper_bound(entries_.begin(), next, key(*next), {}, key), next, next + 1);
  std::size_t count = 0;
  for (const Entry& entry : entries_) {
    if (count > 0 && entries_[count - 1].column == entry.column) {
      entries_[count - 1].value += entry.value;
    } else {
      entries_[count++] = entry;
    }
    if (entry.column == row) entries_[count - 1].value.imag(0);
  }
  entries_.resize(count);
  return entries_;
}

}  // namespace ildlm::models
