// The Harwell-Boeing format and its successor, Rutherford-Boeing:
//
//   a title
//   the numbers of lines: in all, of pointers, of indices, of values and, in the older format, of right sides
//   a type such as RSA; rows, columns, entries
//   the Fortran formats of pointers, indices and values
//   a line about the right sides, if there are any
//
// Compressed columns follow, counted from 1.
#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>
#include <vector>

#include "matrix_file/formats.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

using std::to_string;

// A format such as (16I5), (1P,4E20.12) or (3(1X,D24.16)).
struct FortranFormat {
  size_t per_line = 1;
  size_t width = 0;
  char letter = 0;
  size_t decimals = 0;
  int scale = 0;
};

// Takes the text in lower case.
std::optional<FortranFormat> parse_fortran_format(std::string text) {
  constexpr size_t largest_number = 9999;
  std::erase(text, ' ');
  size_t at = 0;
  const auto number = [&](size_t absent) {
    const size_t begin = std::exchange(at, std::min(text.find_first_not_of("0123456789", at), text.size()));
    size_t value = absent;
    parses_as(std::string_view(text).substr(begin, at - begin), value);
    return std::min(value, largest_number);
  };
  const auto skip = [&](char character) { return at < text.size() && text[at] == character && ++at > 0; };
  FortranFormat format;
  size_t blanks = 0;
  while (format.letter == 0) {
    const int sign = skip('-') ? -1 : 1;
    const size_t count = number(1);
    if (at == text.size()) return std::nullopt;
    const char letter = text[at++];
    if (letter == 'p') {
      format.scale = sign * static_cast<int>(count);
    } else if (letter == 'x') {
      blanks = count;
    } else if (std::string_view("(iedfg").find(letter) != std::string_view::npos) {
      format.per_line = std::min(format.per_line * count, largest_number);
      if (letter != '(') format.letter = letter;
    } else if (letter != ',') {
      return std::nullopt;
    }
  }
  if (!skip('s')) skip('n');
  format.width = blanks + number(0);
  if (skip('.')) format.decimals = number(0);
  if (skip('e')) number(0);
  const bool is_whole = text.find_first_not_of(')', at) == std::string::npos;
  return is_whole && format.width > 0 && format.per_line > 0 ? std::optional(format) : std::nullopt;
}

// The numbers of one section, which starts on a new line.
class Section {
 public:
  Section(TextLines& lines, const FortranFormat& format, std::int64_t count, std::string name)
      : lines_(lines), format_(format), left_(count), name_(std::move(name)) {}

  std::int64_t next_integer() {
    const std::string_view field = next_field();
    if (std::int64_t number = 0; parses_as(field, number)) return number;
    lines_.fail(in_quotes(field) + " among the " + name_ + " is not a whole number");
  }

  double next_real() {
    std::string field(next_field());
    // Old compilers leave a blank for the plus of an exponent.
    if (const size_t blank = field.find(' ');
        blank != std::string::npos && std::isalpha(field[blank - 1]) != 0)
      field[blank] = '+';
    const auto number = parse_real(field);
    if (!number || !std::isfinite(*number)) lines_.fail(not_a_number(field));
    if (*number == 0 || format_.letter == 'i') return *number;
    // Fortran would supply a point, or apply the scale, where the writer may not have meant it.
    const bool is_scaled = format_.scale != 0 && field.find_first_of("dDeEqQ+-", 1) == std::string::npos;
    if ((format_.decimals > 0 && field.find('.') == std::string::npos) ||
        (is_scaled && format_.letter != 'f')) {
      lines_.fail(in_quotes(field) +
                  " is another number under the file's Fortran format than it seems: write it with a decimal "
                  "point and an exponent");
    }
    return is_scaled ? *number / std::pow(10.0, format_.scale) : *number;
  }

 private:
  std::string_view next_field() {
    if (position_ == fields_.size()) read_line();
    return fields_[position_++];
  }

  // Numbers may touch, so the format's width decides where blanks do not. SciPy writes fields one narrower
  // than it declares.
  void read_line() {
    const size_t count = std::min<std::int64_t>(left_, static_cast<std::int64_t>(format_.per_line));
    left_ -= static_cast<std::int64_t>(count);
    position_ = 0;
    const bool has_line = lines_.next(line_);
    const size_t length = line_.find_last_not_of(' ') + 1;
    const size_t width = length == count * (format_.width - 1) ? format_.width - 1 : format_.width;
    if (!has_line || (lines_.lacks_line_end() && length < count * width))
      lines_.fail("the Harwell-Boeing file is truncated: it ends within the " + name_);
    split_words(line_, fields_);
    const auto fits = [&](std::string_view field) { return field.size() <= format_.width; };
    if (fields_.size() == count && length != count * width &&
        std::all_of(fields_.begin(), fields_.end(), fits))
      return;
    fields_.clear();
    for (size_t i = 0; i < count; ++i) {
      // A field is flush right.
      if (width == 0 || (i + 1) * width > length || line_[(i + 1) * width - 1] == ' ') {
        lines_.fail("the line does not hold the " + to_string(count) + " " + name_ + " of width " +
                    to_string(format_.width) + " that the Harwell-Boeing header calls for");
      }
      const std::string_view field = std::string_view(line_).substr(i * width, width);
      fields_.push_back(field.substr(field.find_first_not_of(' ')));
    }
  }

  TextLines& lines_;
  FortranFormat format_;
  std::int64_t left_;
  std::string name_;
  std::string line_;
  std::vector<std::string_view> fields_;
  size_t position_ = 0;
};

class HarwellBoeing final : public EntrySource {
 public:
  explicit HarwellBoeing(TextLines lines) : lines_(std::move(lines)) {
    lines_.next(line_);
    read_words();
    const bool has_right_sides = words_.size() > 4 && count(4) > 0;
    read_type_and_sizes();
    const std::vector<FortranFormat> formats = read_formats();
    if (has_right_sides) lines_.next(line_);
    read_pattern(formats[0], formats[1]);
    if (numbers_per_value_ > 0) {
      values_ = std::make_unique<Section>(lines_, formats[2], numbers_per_value_ * header_.entries, "values");
    }
  }

  [[nodiscard]] Header header() const override { return header_; }

  std::optional<Entry> next() override {
    if (entries_read_ == header_.entries) return std::nullopt;
    while (starts_[column_ + 1] <= entries_read_) ++column_;
    Entry entry{rows_[entries_read_++], column_, values_ ? values_->next_real() : 1, 0};
    if (numbers_per_value_ == 2) entry.value.imag(values_->next_real());
    if (values_) entry.line = lines_.number();
    check_finite(lines_.path(), entry);
    return entry;
  }

 private:
  void read_words() {
    lines_.next(line_);
    line_ = lowercase(line_);
    split_words(line_, words_);
  }

  [[nodiscard]] std::int64_t count(size_t word) const {
    constexpr std::int64_t beyond_14_digits = 100'000'000'000'000;
    const std::int64_t number = word < words_.size() ? parse_whole(words_[word]).value_or(-1) : -1;
    if (number < 0 || number >= beyond_14_digits)
      lines_.fail("a count is missing from this line of the Harwell-Boeing header");
    return number;
  }

  void read_type_and_sizes() {
    read_words();
    const std::string_view type = words_[0];
    if (type[2] == 'e')
      lines_.fail("this Harwell-Boeing file holds element matrices; save the assembled one, of type RSA");
    if (type[0] == 'q') lines_.fail("this Rutherford-Boeing file keeps its values in another file");
    if (type[1] == 'z') lines_.fail("the matrix of this Harwell-Boeing file is skew-symmetric");
    numbers_per_value_ = type[0] == 'p' ? 0 : type[0] == 'c' ? 2 : 1;
    header_.has_imaginary_parts = type[0] == 'c';
    if (type[1] == 's') header_.storage = Storage::symmetric;
    if (type[1] == 'h') header_.storage = Storage::hermitian;
    header_.rows = count(1);
    check_shape(lines_.path(), lines_.number(), header_.rows, count(2));
    header_.entries = count(3);
  }

  std::vector<FortranFormat> read_formats() {
    read_words();
    std::vector<FortranFormat> formats;
    const size_t needed = numbers_per_value_ > 0 ? 3 : 2;
    int depth = 0;
    for (size_t begin = 0, end = 0; end < line_.size() && formats.size() < needed; ++end) {
      if (line_[end] == '(' && depth++ == 0) begin = end;
      if (line_[end] != ')' || --depth != 0) continue;
      const std::string text = line_.substr(begin, end + 1 - begin);
      const auto format = parse_fortran_format(text);
      if (!format) lines_.fail("the Harwell-Boeing format " + in_quotes(text) + " is not one like (4E20.12)");
      formats.push_back(*format);
    }
    if (formats.size() < needed) lines_.fail("the Harwell-Boeing header lacks a Fortran format");
    return formats;
  }

  void read_pattern(const FortranFormat& pointer_format, const FortranFormat& index_format) {
    Section pointers(lines_, pointer_format, header_.rows + 1, "pointers");
    for (std::int64_t column = 0; column <= header_.rows; ++column) {
      const std::int64_t pointer = pointers.next_integer();
      if ((column == 0 ? pointer != 1 : pointer <= starts_.back()) ||
          (column == header_.rows && pointer != header_.entries + 1)) {
        lines_.fail("the column pointers must rise from 1 to " + to_string(header_.entries + 1));
      }
      starts_.push_back(pointer - 1);
    }
    Section indices(lines_, index_format, header_.entries, "indices");
    while (std::ssize(rows_) < header_.entries) {
      const std::int64_t row = indices.next_integer();
      if (row < 1 || row > header_.rows)
        lines_.fail("index " + to_string(row) + " is not from 1 to " + to_string(header_.rows));
      rows_.push_back(row - 1);
    }
  }

  TextLines lines_;
  std::string line_;
  std::vector<std::string_view> words_;
  Header header_{Format::harwell_boeing};
  int numbers_per_value_ = 0;
  std::vector<std::int64_t> starts_, rows_;
  std::unique_ptr<Section> values_;  // null for a pattern
  std::int64_t column_ = 0;
  std::int64_t entries_read_ = 0;
};

}  // namespace

bool is_harwell_boeing(TextLines& lines) {
  const std::string* formats = lines.peek(3);
  if (formats == nullptr || formats->find('(') == std::string::npos) return false;
  const std::string sizes = lowercase(*lines.peek(2));
  std::vector<std::string_view> words;
  split_words(sizes, words);
  const auto is_among = [&](size_t place, std::string_view letters) {
    return letters.find(words[0][place]) != std::string_view::npos;
  };
  return words.size() > 1 && words[0].size() == 3 && is_among(0, "rcipq") && is_among(1, "suhzr") &&
         is_among(2, "ae") && parse_whole(words[1]);
}

std::unique_ptr<EntrySource> open_harwell_boeing(TextLines lines) {
  return std::make_unique<HarwellBoeing>(std::move(lines));
}

}  // namespace ildlm::matrix_file
