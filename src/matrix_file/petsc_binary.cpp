// PETSc's binary format for sparse matrices, all big-endian:
//
//   class id, rows, columns, entries; the length of each row; each entry's column; each entry's value.
//
// MatLoad reads only files with its own build's index and scalar types, which the file does not name, and
// trusts the indices. Here the types follow from the class id and the file's size, and every index is
// checked.
//
// An SBAIJ matrix is saved the same way, but with only its diagonal blocks and those above them.
#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "matrix_file/formats.hpp"

namespace ildlm::matrix_file {
namespace {

using std::to_string;

constexpr std::int64_t matrix_class_id = 1211216;

constexpr std::int64_t class_id_spread = 16;  // the other classes' ids lie this near

bool is_class_id(std::int64_t number) {
  return number > matrix_class_id - class_id_spread && number < matrix_class_id + class_id_spread;
}

// 0 if the file does not start with a class id.
int index_bytes_of(std::string_view head) {
  for (const int bytes : {4, 8}) {
    if (std::ssize(head) >= bytes && is_class_id(signed_from(head.substr(0, bytes), Endian::big)))
      return bytes;
  }
  return 0;
}

// The positions of the entries, in the file's order.
class Pattern {
 public:
  Pattern(Content& content, int index_bytes, const Header& header)
      : path_(content.path()),
        index_bytes_(index_bytes),
        header_(header),
        lengths_(content, 4 * index_bytes),
        columns_(content, (4 + header.rows) * index_bytes) {}

  std::optional<Entry> next() {
    while (left_in_row_ == 0 && row_ + 1 < header_.rows) {
      ++row_;
      left_in_row_ = row_length_ = signed_from(lengths_.take(index_bytes_), Endian::big);
    }
    if (left_in_row_ == 0 && entries_read_ == header_.entries) return std::nullopt;
    if (left_in_row_ <= 0 || entries_read_ == header_.entries)
      throw FileError(path_, 0, "the row lengths do not add up to the number of entries");
    --left_in_row_;
    ++entries_read_;
    const std::int64_t column = signed_from(columns_.take(index_bytes_), Endian::big);
    if (column < 0 || column >= header_.rows)
      throw FileError(path_, 0, "row " + to_string(row_ + 1) + " has a column outside the matrix");
    return Entry{row_, column, {}, 0};
  }

  // Of the last entry's row.
  [[nodiscard]] std::int64_t row_length() const { return row_length_; }

 private:
  std::string path_;
  int index_bytes_;
  Header header_;
  Cursor lengths_, columns_;
  std::int64_t row_ = -1;
  std::int64_t row_length_ = 0;
  std::int64_t left_in_row_ = 0;
  std::int64_t entries_read_ = 0;
};

// The block size, if the pattern consists of full blocks on and above the diagonal, and some lie above it.
std::optional<std::int64_t> upper_block_size(const Pattern& start, std::int64_t rows) {
  // A full diagonal block reaches its size less 1 below the diagonal, and that size divides every length.
  std::int64_t block = 1;
  std::int64_t common_divisor = rows;
  for (Pattern pattern = start; const auto entry = pattern.next();) {
    block = std::max(block, entry->row - entry->column + 1);
    common_divisor = std::gcd(common_divisor, pattern.row_length());
    if (block > common_divisor) return std::nullopt;
  }
  if (common_divisor % block != 0) return std::nullopt;
  bool has_upper_block = false;
  std::int64_t place = 0;
  for (Pattern pattern = start; const auto entry = pattern.next(); ++place) {
    if (entry->column / block < entry->row / block || entry->column % block != place % block)
      return std::nullopt;
    has_upper_block = has_upper_block || entry->column / block > entry->row / block;
  }
  return has_upper_block ? std::optional(block) : std::nullopt;
}

class PetscBinary final : public EntrySource {
 public:
  PetscBinary(int index_bytes, Input input)
      : content_(std::move(input)),
        header_(read_header(index_bytes)),
        pattern_(content_, index_bytes, header_),
        values_offset_((4 + header_.rows + header_.entries) * index_bytes),
        values_(content_, values_offset_) {
    // A matrix ends at the end of the file or at the class id of the next object.
    const auto ends_with = [&](int value_bytes) {
      const std::int64_t end = values_offset_ + header_.entries * value_bytes;
      if (end + index_bytes > content_.size()) return end == content_.size();
      return is_class_id(signed_from(content_.bytes(end, index_bytes), Endian::big));
    };
    header_.has_imaginary_parts = !ends_with(8);
    if (header_.has_imaginary_parts && !ends_with(16))
      fail("the file is truncated, or its values are not in double precision");
    if (const auto block = upper_block_size(pattern_, header_.rows)) {
      header_.storage = Storage::triangle;
      header_.block = *block;
    }
  }

  [[nodiscard]] Header header() const override { return header_; }

  [[nodiscard]] std::string conclusions() const override {
    if (header_.storage == Storage::general) return {};
    return "read as the upper triangle of an SBAIJ matrix of block size " + to_string(header_.block);
  }

  std::optional<Entry> next() override {
    while (auto entry = pattern_.next()) {
      entry->value = next_real();
      if (header_.has_imaginary_parts) entry->value.imag(next_real());
      check_finite(content_.path(), *entry);
      // A parallel SBAIJ matrix leaves zeros in the lower half of its diagonal blocks, if only the upper was
      // set.
      if (header_.storage == Storage::general || entry->row <= entry->column || entry->value != 0.0)
        return entry;
    }
    return std::nullopt;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw FileError(content_.path(), 0, cause); }

  double next_real() { return std::bit_cast<double>(unsigned_from(values_.take(8), Endian::big)); }

  Header read_header(int index_bytes) {
    const auto field = [&](int number) {
      return signed_from(content_.bytes(number * index_bytes, index_bytes), Endian::big);
    };
    if (field(0) != matrix_class_id)
      fail("this PETSc binary file starts with another object, such as a vector; save the matrix first");
    const Header header{Format::petsc, field(1), field(3)};
    check_shape(content_.path(), 0, header.rows, field(2));
    if (header.entries < 0)
      fail("the matrix is in PETSc's native dense layout; save it in the default format");
    if (header.rows > content_.size() || header.entries > content_.size()) fail("the file is truncated");
    return header;
  }

  Content content_;
  Header header_;
  Pattern pattern_;
  std::int64_t values_offset_;
  Cursor values_;
};

}  // namespace

bool is_petsc_binary(std::string_view head) {
  return index_bytes_of(head) > 0;
}

std::unique_ptr<EntrySource> open_petsc_binary(Input input) {
  const int index_bytes = index_bytes_of(input.chunk());
  return std::make_unique<PetscBinary>(index_bytes, std::move(input));
}

}  // namespace ildlm::matrix_file
