#include "matrix_file/number_list.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <string_view>
#include <utility>

#include "matrix_file/conversions.hpp"
#include "matrix_file/file_error.hpp"
#include "matrix_file/text_lines.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr std::string_view separators = " ,;[]{}\"";
constexpr size_t longest_list_line = size_t{1} << 30;  // a whole array may stand on one line

// "1,5 2,5" and "1,5;2,5" hold two numbers, not four: a list that commas separate has one in every gap.
class GapsOfLine {
 public:
  void add(std::string_view gap) {
    bare_comma_ = bare_comma_ || gap == ",";
    no_comma_ = no_comma_ || gap.find(',') == std::string_view::npos;
  }
  [[nodiscard]] bool show_decimal_commas() const { return bare_comma_ && no_comma_; }

 private:
  bool bare_comma_ = false;
  bool no_comma_ = false;
};

void append_numbers(std::string_view text, const std::string& path, std::int64_t line,
                    std::vector<double>& values) {
  GapsOfLine gaps;
  for (size_t begin = text.find_first_not_of(separators); begin != std::string_view::npos;) {
    const size_t end = text.find_first_of(separators, begin);
    const std::string_view word = text.substr(begin, end - begin);
    const auto number = parse_real(word);
    if (!number || !std::isfinite(*number)) {
      const bool is_heading = !number && values.empty() && std::isalpha(word.front()) != 0;
      throw FileError(path, line,
                      not_a_number(word) + (is_heading ? "; if the line is a heading, start it with #" : ""));
    }
    values.push_back(*number);
    begin = text.find_first_not_of(separators, end);
    if (begin != std::string_view::npos) gaps.add(text.substr(end, begin - end));
  }
  if (gaps.show_decimal_commas())
    throw FileError(path, line, in_quotes(text) + " seems to have decimal commas; write them as points");
}

}  // namespace

NumberList read_number_list(const std::string& path) {
  Input input(path);
  refuse_packed(input);
  if (input.chunk().starts_with("\x93NUMPY"))
    throw FileError(path, 0, "this is NumPy's binary format; write text with numpy.savetxt");
  if (input.chunk().starts_with("PK\3\4")) {
    throw FileError(
        path, 0,
        "this is a zip archive, such as a spreadsheet or an .npz; save the numbers as CSV, or with "
        "numpy.savetxt");
  }
  TextLines lines(std::move(input), longest_list_line);
  NumberList list;
  for (std::string line; lines.next(line);) {
    const size_t before = list.values.size();
    append_numbers(without_comment(line), path, lines.number(), list.values);
    if (list.values.size() == before) continue;
    list.last_line = lines.number();
    list.widest_line = std::max(list.widest_line, static_cast<std::int64_t>(list.values.size() - before));
  }
  if (list.values.empty()) throw FileError(path, 0, "the file holds no numbers");
  return list;
}

}  // namespace ildlm::matrix_file
