// From a caller's compressed rows, which may be anything, to a Matrix.
#include <iomanip>

#include "base/text.hpp"
#include "standalone/compact_rows.hpp"
#include "standalone/policy.hpp"

namespace ildlm::standalone {
namespace {

using core::Offset;
using core::Row;

template <class... Parts>
[[noreturn]] void refuse_rows(const Parts&... parts) {
  throw std::invalid_argument(concat(std::setprecision(15), parts...));
}

template <class T, class Index>
void check_starts(const Rows<T, Index>& rows) {
  if (rows.base != 0 && rows.base != 1)
    refuse_rows("The indices of ", rows.name, " must count from 0 or 1, not ", rows.base);
  if (rows.size < 1 || rows.size >= std::numeric_limits<Row>::max())
    refuse_rows(rows.name, " has ", rows.size,
                " rows, but needs at least 1, and one process holds fewer than 2^31 - 1");
  if (rows.starts == nullptr) refuse_rows("The row starts of ", rows.name, " are missing");
  if (rows.starts[0] != rows.base)
    refuse_rows("The first row of ", rows.name, " must start at ", rows.base,
                ", from which the indices count, not at ", rows.starts[0]);
  for (Offset i = 0; i < rows.size; ++i) {
    if (rows.starts[i + 1] < rows.starts[i])
      refuse_rows("Row ", i + rows.base, " of ", rows.name, " starts at ", rows.starts[i],
                  " and the next at ", rows.starts[i + 1], ", but row starts cannot decrease");
  }
  const Offset entries = rows.starts[rows.size] - rows.base;
  if (rows.capacity && entries > *rows.capacity)
    refuse_rows("The row starts of ", rows.name, " count ", entries, " entries, but it has only ",
                *rows.capacity);
  if (entries > 0 && (rows.columns == nullptr || rows.values == nullptr))
    refuse_rows("The columns or the values of ", rows.name, " are missing");
}

/// The place of entry (i, j) in sorted rows, or null.
template <class T>
T* find_entry(core::SparseLines<T>& lines, Row i, Row j) {
  const Row* end = lines.index.data() + lines.start[i + 1];
  const Row* found = std::lower_bound(std::as_const(lines.index).data() + lines.start[i], end, j);
  return found != end && *found == j ? &lines.value[found - lines.index.data()] : nullptr;
}

/// Sorts each row, adds up repeated entries and drops zeros.
template <class T>
void tidy_rows(core::SparseLines<T>& lines) {
  std::vector<std::pair<Row, T>> row;
  Row* index = lines.index.data();
  T* value = lines.value.data();
  Offset kept = 0;
  for (Offset i = 0, e = 0; i < lines.lines(); ++i) {
    const Offset end = lines.start[i + 1];
    if (!std::is_sorted(index + e, index + end)) {
      row.clear();
      for (Offset k = e; k < end; ++k) row.emplace_back(index[k], value[k]);
      std::ranges::stable_sort(row, {}, &std::pair<Row, T>::first);
      for (Offset k = e; k < end; ++k) std::tie(index[k], value[k]) = row[k - e];
    }
    while (e < end) {
      index[kept] = index[e];
      T sum = value[e++];
      while (e < end && index[e] == index[kept]) sum += value[e++];
      if (sum != T{}) value[kept++] = sum;
    }
    lines.start[i + 1] = kept;
  }
  lines.set_entries(kept);
}

template <class T>
class Import {
 public:
  template <class Index>
  explicit Import(const Rows<T, Index>& rows)
      : name_(rows.name), base_(rows.base), asymmetry_(policy::asymmetry(rows.epsilon)) {
    check_starts(rows);
    diagonal_.assign(rows.size, T{});
    others_.start.reserve(rows.size + 1);
    others_.make_room(rows.starts[rows.size] - base_);
    for (Offset i = 0; i < rows.size; ++i) {
      for (Offset e = rows.starts[i] - base_; e < rows.starts[i + 1] - base_; ++e) {
        const Index column = rows.columns[e];
        if (column < base_ || column - base_ >= rows.size)
          refuse_rows("Row ", i + base_, " of ", name_, " has an entry in column ", column,
                      ", but the columns run from ", base_, " to ", rows.size - 1 + base_);
        column - base_ == i ? void(diagonal_[i] += rows.values[e])
                            : others_.add(static_cast<Row>(column - base_), rows.values[e]);
      }
      others_.end_line();
    }
    tidy_rows(others_);
  }

  std::shared_ptr<const CompactRows<T>> finish(Stored stored) && {
    weigh_rows();
    stored == Stored::half ? add_mirror_images() : average_mirror_images();
    tidy_rows(others_);
    core::Buffer<double> diagonal(diagonal_.size());
    for (Row i = 0; i < others_.lines(); ++i) {
      if (differ(i, i, diagonal_[i], core::conjugate(diagonal_[i])))
        refuse_rows(name_, " must be Hermitian, but ", entry_text(i, i, diagonal_[i]), " is not real");
      diagonal[i] = std::real(diagonal_[i]);
    }
    return std::make_shared<CompactRows<T>>(std::move(diagonal), std::move(others_));
  }

 private:
  [[nodiscard]] std::string entry_text(Row i, Row j, T value) const {
    return concat(std::setprecision(15), name_, "(", i + base_, ", ", j + base_, ") = ", value);
  }

  void weigh_rows() {
    roots_.assign(diagonal_.size(), 0);
    for (Row i = 0; i < others_.lines(); ++i) {
      const auto weigh = [&](Row j, T value) {
        const double size = std::abs(value);
        if (!std::isfinite(size))
          refuse_rows("The entries must be finite, but ", entry_text(i, j, value),
                      ". Check how the matrix was assembled");
        roots_[i] = std::max(roots_[i], size);
        roots_[j] = std::max(roots_[j], size);
      };
      weigh(i, diagonal_[i]);
      others_.for_each(i, weigh);
    }
    for (double& size : roots_) size = std::sqrt(size);
  }

  [[nodiscard]] bool differ(Row i, Row j, T x, T y) const {
    return x != y && std::abs(x - y) > asymmetry_ * roots_[i] * roots_[j];
  }

  /// An entry without an image is noise, and becomes zero.
  void average_mirror_images() {
    for (Row i = 0; i < others_.lines(); ++i) {
      for (Offset e = others_.start[i]; e < others_.start[i + 1]; ++e) {
        const Row j = others_.index[e];
        T& value = others_.value[e];
        T* const place = find_entry(others_, j, i);
        const T image = place != nullptr ? *place : T{};
        if (differ(i, j, value, core::conjugate(image))) {
          refuse_rows(name_, " must be symmetric or Hermitian, but ", entry_text(i, j, value), " and ",
                      entry_text(j, i, image),
                      ". If the difference is noise, pass the mean of the matrix and its adjoint");
        }
        value = place != nullptr ? value + (core::conjugate(image) - value) / 2.0 : T{};
        if (place != nullptr) *place = core::conjugate(value);
      }
    }
  }

  /// Both triangles, passed off as one, would double every entry.
  void add_mirror_images() {
    for (Row i = 0; i < others_.lines(); ++i) {
      others_.for_each(i, [&](Row j, T value) {
        if (const T* image = find_entry(others_, j, i))
          refuse_rows(name_, " must hold each entry off the diagonal in one triangle only, but has both ",
                      entry_text(i, j, value), " and ", entry_text(j, i, *image));
      });
    }
    others_ = core::collect_lines<T>(others_.lines(), [this](auto emit) {
      for (Row i = 0; i < others_.lines(); ++i) {
        others_.for_each(i, [&](Row j, T value) {
          emit(i, j, value);
          emit(j, i, core::conjugate(value));
        });
      }
    });
  }

  const char* name_;
  int base_;
  double asymmetry_;
  core::Buffer<T> diagonal_;
  core::SparseLines<T> others_;
  core::Buffer<double> roots_;  ///< of the largest magnitude in each row and its column
};

}  // namespace

template <class T>
Matrix<T>::Matrix(const Rows<T, std::int32_t>& rows) : rows_(Import<T>(rows).finish(rows.stored)) {}

template <class T>
Matrix<T>::Matrix(const Rows<T, std::int64_t>& rows) : rows_(Import<T>(rows).finish(rows.stored)) {}

template <class T>
std::int64_t Matrix<T>::size() const {
  return rows_->size();
}

template <class T>
void Matrix<T>::multiply(const T* x, T* y) const {
  rows_->template multiply<1>(x, y);
}

#define ILDLM_INSTANTIATE(T) template class Matrix<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
