#include "matrix_file/text_lines.hpp"

#include <utility>

#include "matrix_file/conversions.hpp"
#include "matrix_file/file_error.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr int end_of_file = -1;

char to_ascii(int character) {
  constexpr int no_break_space = 0xA0;
  constexpr int minus_sign = 0x2212;
  constexpr int byte_order_mark = 0xFEFF;
  constexpr int dos_end_of_file = 0x1A;
  if (character >= ' ' && character <= '~') return static_cast<char>(character);
  if (character == minus_sign) return '-';
  const bool blank = character == '\t' || character == '\f' || character == '\v' ||
                     character == no_break_space || character == byte_order_mark ||
                     character == dos_end_of_file;
  return blank ? ' ' : '?';
}

}  // namespace

TextLines::TextLines(Input input, size_t longest_line)
    : input_(std::move(input)), longest_line_(longest_line) {
  const std::string_view head = input_.chunk();
  if (head.size() < 4) return;
  // The text starts with a byte-order mark or an ASCII character, and either shows the width of a unit.
  big_endian_ = head[0] == 0 || head.starts_with("\xFE\xFF");
  if (big_endian_) {
    unit_bytes_ = head[1] == 0 ? 4 : 2;
  } else if (head[1] == 0 || head.starts_with("\xFF\xFE")) {
    unit_bytes_ = head[2] == 0 && head[3] == 0 ? 4 : 2;
  }
}

void TextLines::fail(const std::string& cause) const {
  throw FileError(path(), number_, cause);
}

int TextLines::peek_byte() {
  if (position_ == input_.chunk().size()) {
    position_ = 0;
    if (!input_.advance()) return end_of_file;
  }
  return static_cast<unsigned char>(input_.chunk()[position_]);
}

int TextLines::next_byte() {
  const int byte = peek_byte();
  if (byte != end_of_file) ++position_;
  return byte;
}

int TextLines::next_character() {
  if (unit_bytes_ > 1) {
    unsigned unit = 0;
    for (int i = 0; i < unit_bytes_; ++i) {
      const int byte = next_byte();
      if (byte == end_of_file) return end_of_file;
      unit |= static_cast<unsigned>(byte) << 8 * (big_endian_ ? unit_bytes_ - 1 - i : i);
    }
    return unit <= 0xFFFF ? static_cast<int>(unit) : '?';
  }
  // UTF-8 of two or three bytes. A lead byte with nothing to follow it comes from a legacy code page.
  const int lead = next_byte();
  if (lead < 0xC2 || lead > 0xEF) return lead;
  int character = lead & (lead < 0xE0 ? 0x1F : 0x0F);
  for (int missing = lead < 0xE0 ? 1 : 2; missing > 0; --missing) {
    if ((peek_byte() & 0xC0) != 0x80) return '?';
    character = character << 6 | (next_byte() & 0x3F);
  }
  return character < 0x80 ? '?' : character;
}

bool TextLines::read_line(std::string& line) {
  line.clear();
  int character = next_character();
  if (after_carriage_return_ && character == '\n') character = next_character();
  if (character == end_of_file) return false;
  for (; character != end_of_file && character != '\n' && character != '\r'; character = next_character()) {
    if (line.size() == longest_line_)
      throw FileError(path(), number_ + std::ssize(ahead_) + 1, "the line is over a million characters long");
    line.push_back(to_ascii(character));
  }
  after_carriage_return_ = character == '\r';
  lacks_line_end_ = character == end_of_file;
  return true;
}

bool TextLines::next(std::string& line) {
  if (!ahead_.empty()) {
    line = std::move(ahead_.front());
    ahead_.pop_front();
  } else if (!read_line(line)) {
    return false;
  }
  ++number_;
  return true;
}

const std::string* TextLines::peek(size_t skipped) {
  while (ahead_.size() <= skipped) {
    std::string line;
    if (!read_line(line)) return nullptr;
    ahead_.push_back(std::move(line));
  }
  return &ahead_[skipped];
}

std::string read_short_text(const std::string& path) {
  constexpr size_t longest_text = size_t{1} << 26;
  Input input(path);
  refuse_packed(input);
  TextLines lines(std::move(input));
  std::string text;
  for (std::string line; lines.next(line);) {
    text.append(line).append("\n");
    if (text.size() > longest_text) lines.fail("the file is too long");
  }
  return text;
}

}  // namespace ildlm::matrix_file
