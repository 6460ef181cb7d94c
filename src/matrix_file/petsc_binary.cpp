// PETSc's binary format for sparse matrices, all big-endian:
//
//   class id, rows, columns, entries; the length of each row; each entry's column; each entry's value.
//
// MatLoad reads only files with its own build's index and scalar types, which the file does not name, and
// trusts the indices. Here the types follow from the class id and the file's size, and every index is
// checked.
#include <array>
#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "matrix_file/entry_source.hpp"

namespace ildlm::matrix_file {
namespace {

using std::to_string;

constexpr std::int64_t matrix_class_id = 1211216;

// A place in the file from which numbers are read in turn.
class Cursor {
 public:
  Cursor() = default;
  Cursor(const std::string& path, std::int64_t offset) : file_(path, std::ios::binary) {
    file_.seekg(offset);
  }

  std::int64_t integer(int bytes) {
    std::array<char, 8> raw{};
    file_.read(raw.data(), bytes);
    std::uint64_t bits = 0;
    for (int i = 0; i < bytes; ++i) bits = bits << 8 | static_cast<unsigned char>(raw[i]);
    return bytes == 4 ? static_cast<std::int32_t>(bits) : static_cast<std::int64_t>(bits);
  }
  double real() { return std::bit_cast<double>(integer(8)); }
  [[nodiscard]] bool failed() const { return file_.fail(); }

 private:
  std::ifstream file_;
};

class PetscBinary final : public EntrySource {
 public:
  PetscBinary(const std::string& path, int index_bytes)
      : path_(path), index_bytes_(index_bytes), lengths_(path, index_bytes) {
    header_.rows = lengths_.integer(index_bytes);
    const std::int64_t columns = lengths_.integer(index_bytes);
    header_.entries = lengths_.integer(index_bytes);
    if (lengths_.failed()) fail("the file is truncated within its header");
    check_shape(path, 0, header_.rows, columns);
    if (header_.entries < 0)
      fail("the matrix is in PETSc's native dense layout; save it in the default format");
    const auto size = static_cast<std::int64_t>(std::filesystem::file_size(path));
    if (header_.rows > size || header_.entries > size) fail("the file is truncated");

    const std::int64_t columns_offset = (4 + header_.rows) * index_bytes;
    const std::int64_t values_offset = columns_offset + header_.entries * index_bytes;
    // A matrix ends at the end of the file or at the class id of the next object.
    const auto ends_with = [&](int value_bytes) {
      const std::int64_t end = values_offset + header_.entries * value_bytes;
      const std::int64_t next = Cursor(path, end).integer(index_bytes);
      return end == size || (next > matrix_class_id - 16 && next < matrix_class_id + 16);
    };
    complex_ = !ends_with(8);
    if (complex_ && !ends_with(16)) fail("the file is truncated, or its values are not in double precision");
    columns_ = Cursor(path, columns_offset);
    values_ = Cursor(path, values_offset);
  }

  [[nodiscard]] Header header() const override { return header_; }

  std::optional<Entry> next() override {
    while (left_in_row_ == 0 && row_ + 1 < header_.rows) {
      ++row_;
      left_in_row_ = lengths_.integer(index_bytes_);
    }
    if (left_in_row_ == 0 && entries_read_ == header_.entries) return std::nullopt;
    if (left_in_row_ <= 0 || entries_read_ == header_.entries)
      fail("the row lengths do not add up to the number of entries");
    --left_in_row_;
    ++entries_read_;
    const std::int64_t column = columns_.integer(index_bytes_);
    const double real = values_.real();
    const double imaginary = complex_ ? values_.real() : 0;
    if (lengths_.failed() || columns_.failed() || values_.failed()) fail("cannot read the file to its end");
    if (column < 0 || column >= header_.rows)
      fail("row " + to_string(row_ + 1) + " has a column outside the matrix");
    if (!std::isfinite(real) || !std::isfinite(imaginary)) {
      fail("entry (" + to_string(row_ + 1) + ", " + to_string(column + 1) + ") is not a finite number");
    }
    return Entry{row_, column, {real, imaginary}, 0};
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw FileError(path_, 0, cause); }

  std::string path_;
  int index_bytes_;
  bool complex_ = false;
  Cursor lengths_, columns_, values_;
  Header header_;
  std::int64_t row_ = -1;
  std::int64_t left_in_row_ = 0;
  std::int64_t entries_read_ = 0;
};

}  // namespace

std::unique_ptr<EntrySource> open_petsc_binary(const std::string& path) {
  // A look into a pipe would use up its first bytes.
  if (std::error_code unreadable; !std::filesystem::is_regular_file(path, unreadable)) return nullptr;
  for (const int index_bytes : {4, 8}) {
    if (Cursor(path, 0).integer(index_bytes) == matrix_class_id)
      return std::make_unique<PetscBinary>(path, index_bytes);
  }
  return nullptr;
}

}  // namespace ildlm::matrix_file
