#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

struct gzFile_s;

namespace ildlm::matrix_file {

// The lines of a text file, gzipped or not, in any superset of ASCII or in UTF-16 or UTF-32, ended by LF,
// CRLF or CR. Lines come out as printable ASCII: every kind of blank as ' ', a Unicode minus as '-', the rest
// as '?'.
class TextLines {
 public:
  explicit TextLines(std::string path, size_t longest_line = size_t{1} << 20);

  // False at the end of the file. Throws FileError.
  bool next(std::string& line);
  [[nodiscard]] std::int64_t number() const { return number_; }

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };

  bool refill();
  int next_byte();
  int next_character();

  std::string path_;
  size_t longest_line_;
  std::unique_ptr<gzFile_s, Close> file_;
  std::vector<unsigned char> buffer_;
  size_t position_ = 0;
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool after_carriage_return_ = false;
  std::int64_t number_ = 0;
};

}  // namespace ildlm::matrix_file
