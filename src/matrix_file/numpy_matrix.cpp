// A dense NumPy array, or the arrays that scipy.sparse.save_npz puts in a zip archive.
//
// The values are streamed. The index arrays are read first, and tell where each element of the values
// belongs.
#include <algorithm>
#include <functional>
#include <utility>

#include "matrix_file/conversions.hpp"
#include "matrix_file/formats.hpp"
#include "matrix_file/npy_array.hpp"
#include "matrix_file/words.hpp"
#include "matrix_file/zip_archive.hpp"

namespace ildlm::matrix_file {
namespace {

class NumpyMatrix final : public EntrySource {
 public:
  explicit NumpyMatrix(Input input) : content_(std::move(input)) {
    if (content_.bytes(0, 1)[0] == npy_mark[0]) {
      values_ =
          std::make_unique<NpyArray>(content_.path(), std::make_unique<Cursor>(content_, 0), content_.size());
      place_dense();
    } else {
      read_archive();
    }
  }

  [[nodiscard]] Header header() const override {
    return {.format = Format::numpy,
            .rows = rows_,
            .entries = values_->size(),
            .has_imaginary_parts = values_->is_complex()};
  }

  std::optional<Entry> next() override {
    while (elements_read_ < values_->size()) {
      const std::complex<double> value = values_->next_number();
      const auto position = position_of_(values_->index_of(elements_read_++));
      if (!position || value == 0.0) continue;
      const Entry entry{position->first, position->second, value, 0};
      check_finite(content_.path(), entry);
      return entry;
    }
    return std::nullopt;
  }

 private:
  using Integers = std::vector<std::int64_t>;
  using Position = std::optional<std::pair<std::int64_t, std::int64_t>>;  // empty for padding

  [[noreturn]] void fail(const std::string& cause) const { throw FileError(content_.path(), 0, cause); }

  void require(bool holds, const std::string& array) const {
    if (!holds) fail("the array '" + array + "' of this .npz does not fit the others");
  }

  [[nodiscard]] bool has(const std::string& array) const { return members_.contains(array + ".npy"); }

  NpyArray open(const std::string& name, const ZipMember& member) {
    return {content_.path() + ", " + name, open_zip_member(content_, member), member.bytes};
  }

  NpyArray open(const std::string& array) {
    if (!has(array)) fail("this .npz lacks the array '" + array + "'; save it with scipy.sparse.save_npz");
    return open(array + ".npy", members_.at(array + ".npy"));
  }

  Integers indices_below(std::int64_t limit, const std::string& array) {
    Integers indices = open(array).integers();
    if (std::any_of(indices.begin(), indices.end(), [&](std::int64_t i) { return i < 0 || i >= limit; }))
      fail("the array '" + array + "' of this .npz holds an index outside the matrix");
    return indices;
  }

  void take_shape(const Integers& shape) {
    if (shape.size() != 2)
      fail("a matrix has 2 axes, but this NumPy array has " + std::to_string(shape.size()));
    check_shape(content_.path(), 0, shape[0], shape[1]);
    rows_ = shape[0];
  }

  void read_archive() {
    members_ = read_zip_directory(content_);
    const auto is_array = [](const auto& member) { return member.first.ends_with(".npy"); };
    if (members_.empty() || !std::all_of(members_.begin(), members_.end(), is_array))
      refuse_zip(content_.path(), members_.contains("xl/workbook.xml") || members_.contains("content.xml"));
    if (members_.size() == 1) {
      values_ = std::make_unique<NpyArray>(open("its array", members_.begin()->second));
      return place_dense();
    }
    values_ = std::make_unique<NpyArray>(open("data"));
    take_shape(open("shape").integers());
    const std::string format = read_format();
    if (format == "csr" || format == "csc" || format == "bsr") return place_compressed(format);
    if (format == "coo") return place_coordinates();
    if (format == "dia") return place_diagonals();
    fail("the format of an .npz must be csr, csc, bsr, coo or dia, not " + in_quotes(format));
  }

  // Arrays saved by hand name no format. Rows and columns can be swapped in a real symmetric matrix only.
  std::string read_format() {
    if (!has("format") && has("row")) return "coo";
    if (!has("format") && has("indptr") && !values_->is_complex()) return "csr";
    return open("format").word();
  }

  void place_dense() {
    take_shape(values_->shape());
    position_of_ = [](const NpyArray::Index& at) { return Position({at[0], at[1]}); };
  }

  void place_coordinates() {
    Integers rows = indices_below(rows_, "row");
    Integers columns = indices_below(rows_, "col");
    require(values_->shape() == Integers{std::ssize(rows)} && rows.size() == columns.size(), "data");
    position_of_ = [rows = std::move(rows), columns = std::move(columns)](const NpyArray::Index& at) {
      return Position({rows[at[0]], columns[at[0]]});
    };
  }

  // The values are blocks, of 1 by 1 except in bsr. Those beyond the last start are spare room.
  void place_compressed(const std::string& format) {
    const Integers& shape = values_->shape();
    require(shape.size() == (format == "bsr" ? 3 : 1), "data");
    const std::int64_t height = format == "bsr" ? shape[1] : 1;
    const std::int64_t width = format == "bsr" ? shape[2] : 1;
    require(height > 0 && width > 0 && rows_ % height == 0 && rows_ % width == 0, "data");
    Integers starts = open("indptr").integers();
    require(std::ssize(starts) - 1 == rows_ / height && starts.front() == 0 && starts.back() <= shape[0] &&
                std::is_sorted(starts.begin(), starts.end()),
            "indptr");
    Integers indices = indices_below(rows_ / width, "indices");
    require(std::ssize(indices) == shape[0], "indices");
    position_of_ = [starts = std::move(starts), indices = std::move(indices), height, width,
                    by_columns = format == "csc", line = std::int64_t{0}](const NpyArray::Index& at) mutable {
      if (at[0] >= starts.back()) return Position();
      if (at[0] < starts[line]) line = 0;
      while (at[0] >= starts[line + 1]) ++line;
      const std::int64_t major = line * height + at[1];
      const std::int64_t minor = indices[at[0]] * width + at[2];
      return by_columns ? Position({minor, major}) : Position({major, minor});
    };
  }

  // Element (k, j) lies in column j of the diagonal with offset k.
  void place_diagonals() {
    Integers offsets = open("offsets").integers();
    require(values_->shape().size() == 2 && values_->shape()[0] == std::ssize(offsets), "data");
    position_of_ = [offsets = std::move(offsets), rows = rows_](const NpyArray::Index& at) {
      const std::int64_t offset = offsets[at[0]];
      const std::int64_t column = at[1];
      const bool is_inside = column < rows && offset <= column && offset > column - rows;
      return is_inside ? Position({column - offset, column}) : Position();
    };
  }

  Content content_;
  std::map<std::string, ZipMember> members_;
  std::unique_ptr<NpyArray> values_;
  std::function<Position(const NpyArray::Index&)> position_of_;
  std::int64_t rows_ = 0;
  std::int64_t elements_read_ = 0;
};

}  // namespace

bool is_numpy_or_zip(std::string_view head) {
  return head.starts_with(npy_mark) || head.starts_with("PK\3\4") || head.starts_with("PK\5\6");
}

std::unique_ptr<EntrySource> open_numpy(Input input) {
  return std::make_unique<NumpyMatrix>(std::move(input));
}

}  // namespace ildlm::matrix_file
