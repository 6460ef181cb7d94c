// The Matrix Market format, as leniently as can be done without guessing at a value.
#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include "matrix_file/formats.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

using std::to_string;

constexpr const char* example_banner = "'%%MatrixMarket matrix coordinate real symmetric'";

bool resembles_banner(const std::string& text) {
  for (const std::string format : {"coordinate ", "array "}) {
    for (const char* field : {"real", "double", "integer", "complex", "pattern"}) {
      if (text.find(format + field) != std::string::npos) return true;
    }
  }
  return text.find("%matrixmarket") != std::string::npos;
}

class MatrixMarket final : public EntrySource {
 public:
  explicit MatrixMarket(TextLines lines) : lines_(std::move(lines)) {
    read_banner();
    read_sizes();
  }

  [[nodiscard]] Header header() const override { return header_; }

  std::optional<Entry> next() override {
    const bool has_line = next_data_line();
    if (entries_read_ == header_.entries) {
      if (has_line)
        fail("more entries than the " + to_string(header_.entries) + " that the size line declares");
      return std::nullopt;
    }
    if (!has_line) {
      fail("the file is truncated: it ends after " + to_string(entries_read_) + " of " +
           to_string(header_.entries) + " entries");
    }
    const size_t indices = dense_ ? 0 : 2;
    expect_words(indices + value_words_, "an entry");
    Entry entry = dense_ ? next_dense_position() : Entry{index(words_[0]), index(words_[1]), {}, 0};
    entry.value = {value_words_ > 0 ? value(words_[indices]) : 1,
                   value_words_ > 1 ? value(words_[indices + 1]) : 0};
    entry.line = lines_.number();
    ++entries_read_;
    return entry;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { lines_.fail(cause); }

  bool next_data_line() {
    while (lines_.next(line_)) {
      split_words(std::string_view(line_).substr(0, line_.find('%')), words_);
      if (!words_.empty()) return true;
    }
    return false;
  }

  void expect_words(size_t count, const std::string& what) const {
    if (words_.size() == count) return;
    fail(what + " of this file has " + to_string(count) + " numbers separated by blanks, but the line has " +
         to_string(words_.size()) + ": " + in_quotes(line_));
  }

  void read_banner() {
    lines_.next(line_);
    line_ = lowercase(line_);
    split_words(std::string_view(line_).substr(line_.find_first_not_of(" %")), words_);
    if (words_.size() != 5 || words_[0] != "matrixmarket" || words_[1] != "matrix") {
      fail(std::string("the banner must name a matrix, its format, field and symmetry, as in ") +
           example_banner);
    }
    const std::string_view format = words_[2];
    const std::string_view field = words_[3];
    const std::string_view symmetry = words_[4];
    dense_ = format == "array";
    if (!dense_ && format != "coordinate")
      fail("the format must be coordinate or array, not " + in_quotes(format));

    if (field == "real" || field == "double" || field == "integer") {
      value_words_ = 1;
    } else if (field == "complex") {
      value_words_ = 2;
      header_.has_imaginary_parts = true;
    } else if (field != "pattern" || dense_) {
      fail("the field must be real, integer, complex or, for coordinates, pattern; not " + in_quotes(field));
    }

    if (symmetry == "symmetric") {
      header_.storage = Storage::symmetric;
    } else if (symmetry == "hermitian") {
      header_.storage = Storage::hermitian;
    } else if (symmetry != "general") {
      fail("the symmetry must be symmetric, hermitian or general, not " + in_quotes(symmetry));
    }
  }

  void read_sizes() {
    if (!next_data_line()) fail("the file is truncated: it ends before the size line");
    expect_words(dense_ ? 2 : 3, "the size line");
    const std::int64_t rows = header_.rows = count(words_[0]);
    check_shape(lines_.path(), lines_.number(), rows, count(words_[1]));
    if (!dense_) {
      header_.entries = count(words_[2]);
    } else if (rows > std::int64_t{1} << 31) {
      fail("an array of " + to_string(rows) + " rows is too large");
    } else {
      header_.entries = header_.storage == Storage::general ? rows * rows : rows * (rows + 1) / 2;
    }
  }

  // Arrays go column by column, the symmetric ones from the diagonal down.
  Entry next_dense_position() {
    const Entry entry = position_;
    if (++position_.row == header_.rows) {
      ++position_.column;
      position_.row = header_.storage == Storage::general ? 0 : position_.column;
    }
    return entry;
  }

  [[nodiscard]] std::int64_t count(std::string_view word) const {
    if (const std::int64_t number = parse_whole(word).value_or(-1); number >= 0) return number;
    fail(in_quotes(word) + " is not a whole number of 0 or more");
  }

  [[nodiscard]] std::int64_t index(std::string_view word) const {
    const std::int64_t number = count(word);
    if (number < 1 || number > header_.rows)
      fail("index " + to_string(number) + " is not from 1 to " + to_string(header_.rows));
    return number - 1;
  }

  [[nodiscard]] double value(std::string_view word) const {
    const auto number = parse_real(word);
    if (number && std::isfinite(*number)) return *number;
    fail(not_a_number(word) +
         (word.find(',') != std::string_view::npos ? "; write it with a decimal point and no commas" : ""));
  }

  TextLines lines_;
  std::string line_;
  std::vector<std::string_view> words_;
  Header header_;
  bool dense_ = false;
  size_t value_words_ = 0;
  std::int64_t entries_read_ = 0;
  Entry position_;
};

}  // namespace

// A garbled banner counts too: as a comment above triplets, the symmetry that it names would be lost.
bool find_matrix_market_banner(TextLines& lines) {
  std::optional<size_t> banner;
  for (size_t skipped = 0; const std::string* line = lines.peek(skipped); ++skipped) {
    const std::string text = lowercase(*line);
    const size_t first = text.find_first_not_of(' ');
    if (first == std::string::npos) continue;
    const size_t word = std::min(text.find_first_not_of(" %\""), text.size());
    if (std::string_view(text).substr(word).starts_with("matrixmarket ")) {
      banner = skipped;
      break;
    }
    if (!banner && resembles_banner(text)) banner = skipped;
    if (text[first] != '%' && text[first] != '#') break;
  }
  std::string comment;
  for (size_t skipped = 0; skipped < banner.value_or(0); ++skipped) lines.next(comment);
  return banner.has_value();
}

std::unique_ptr<EntrySource> open_matrix_market(TextLines lines) {
  return std::make_unique<MatrixMarket>(std::move(lines));
}

}  // namespace ildlm::matrix_file
