#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include "matrix_file/input.hpp"

namespace ildlm::matrix_file {

// The lines of a text in any superset of ASCII or in UTF-16 or UTF-32, ended by LF, CRLF or CR. Lines come
// out as printable ASCII: every kind of blank as ' ', a Unicode minus as '-', the rest as '?'.
class TextLines {
 public:
  explicit TextLines(Input input, size_t longest_line = size_t{1} << 20);

  // False at the end of the file. Throws FileError.
  bool next(std::string& line);
  // The line that `next` will give after skipping so many; null beyond the end.
  const std::string* peek(size_t skipped);

  [[nodiscard]] std::int64_t number() const { return number_; }
  [[nodiscard]] const std::string& path() const { return input_.path(); }
  // Whether the file ended within the line that `next` gave.
  [[nodiscard]] bool lacks_line_end() const { return ahead_.empty() && lacks_line_end_; }

  // Throws a FileError for that line.
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  int peek_byte();
  int next_byte();
  int next_character();
  bool read_line(std::string& line);

  Input input_;
  size_t longest_line_;
  size_t position_ = 0;
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool after_carriage_return_ = false;
  bool lacks_line_end_ = false;
  std::deque<std::string> ahead_;
  std::int64_t number_ = 0;
};

// All the lines, each with a line feed. Throws FileError for a text of more than 64 MB.
std::string read_short_text(const std::string& path);

}  // namespace ildlm::matrix_file
