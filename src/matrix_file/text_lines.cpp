#include "matrix_file/text_lines.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "matrix_file/entry_source.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr int end_of_file = -1;
constexpr size_t buffer_bytes = size_t{1} << 16;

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

void TextLines::Close::operator()(gzFile_s* file) const {
  gzclose(file);
}

TextLines::TextLines(std::string path, size_t longest_line)
    : path_(std::move(path)), longest_line_(longest_line), file_(gzopen(path_.c_str(), "rb")) {
  if (!file_) throw FileError(path_, 0, std::string("cannot open the file: ") + std::strerror(errno));
  if (!refill() || buffer_.size() < 4) return;
  // The text starts with a byte-order mark or an ASCII character, and either shows the width of a unit.
  big_endian_ = buffer_[0] == 0 || (buffer_[0] == 0xFE && buffer_[1] == 0xFF);
  if (big_endian_) {
    unit_bytes_ = buffer_[1] == 0 ? 4 : 2;
  } else if (buffer_[1] == 0 || (buffer_[0] == 0xFF && buffer_[1] == 0xFE)) {
    unit_bytes_ = buffer_[2] == 0 && buffer_[3] == 0 ? 4 : 2;
  }
}

bool TextLines::refill() {
  buffer_.resize(buffer_bytes);
  const int count = gzread(file_.get(), buffer_.data(), buffer_bytes);
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO)
    throw FileError(path_, 0, std::string("cannot read the file: ") + std::strerror(errno));
  if (count <= 0 && status != Z_OK)
    throw FileError(path_, number_ + 1, "the gzip data is truncated or damaged");
  buffer_.resize(count);
  position_ = 0;
  return count > 0;
}

int TextLines::next_byte() {
  return position_ < buffer_.size() || refill() ? buffer_[position_++] : end_of_file;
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
    if ((position_ == buffer_.size() && !refill()) || (buffer_[position_] & 0xC0) != 0x80) return '?';
    character = character << 6 | (buffer_[position_++] & 0x3F);
  }
  return character < 0x80 ? '?' : character;
}

bool TextLines::next(std::string& line) {
  line.clear();
  int character = next_character();
  if (after_carriage_return_ && character == '\n') character = next_character();
  if (character == end_of_file) return false;
  for (; character != end_of_file && character != '\n' && character != '\r'; character = next_character()) {
    if (line.size() == longest_line_)
      throw FileError(path_, number_ + 1, "the line is over a million characters long");
    line.push_back(to_ascii(character));
  }
  after_carriage_return_ = character == '\r';
  ++number_;
  return true;
}

}  // namespace ildlm::matrix_file
