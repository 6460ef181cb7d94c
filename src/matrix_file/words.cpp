#include "matrix_file/words.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

namespace ildlm::matrix_file {
namespace {

// In any language these are capitals that end in ! or ?, except for "not available" and a few recent ones.
bool is_spreadsheet_error(std::string_view cell) {
  constexpr std::array<std::string_view, 10> unmarked{
      "#N/A", "#N/B", "#N/D", "#NV", "#I/T", "#YOK", "#HI?NYZIK", "#PUUTTUU", "#?/?", "#GETTING_DATA"};
  if (std::find(unmarked.begin(), unmarked.end(), cell) != unmarked.end()) return true;
  constexpr std::string_view capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const auto is_allowed = [&](char c) {
    return capitals.find(c) != std::string_view::npos ||
           std::string_view("/0_.?!").find(c) != std::string_view::npos;
  };
  // A letter outside ASCII has become '?' too.
  return cell.size() > 3 && cell.front() == '#' && std::all_of(cell.begin() + 1, cell.end(), is_allowed) &&
         (cell.back() == '!' ||
          (cell.back() == '?' && cell.find_first_of(capitals) != std::string_view::npos));
}

}  // namespace

std::string in_quotes(std::string_view text) {
  constexpr size_t longest = 40;
  return "'" + std::string(text.substr(0, longest)).append(text.size() > longest ? "...'" : "'");
}

std::optional<double> parse_real(std::string_view text) {
  if (double number = 0; parses_as(text, number)) return number;
  std::string plain(text.substr(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0));
  std::replace_if(
      plain.begin(), plain.end(),
      [](char c) { return std::string_view("dDqQE").find(c) != std::string_view::npos; }, 'e');
  const size_t sign = plain.find_first_of("+-", 1);
  if (sign != std::string::npos && sign + 4 == plain.size() && plain.find('.') < sign &&
      plain[sign - 1] != 'e') {
    plain.insert(sign, 1, 'e');
  }
  if (double number = 0; parses_as(plain, number)) return number;
  if (long double wide = 0; parses_as(plain, wide) && std::abs(wide) < 1) return static_cast<double>(wide);
  return std::nullopt;
}

std::optional<std::int64_t> parse_whole(std::string_view text) {
  if (std::int64_t number = 0; parses_as(text, number)) return number;
  const auto real = parse_real(text);
  if (real && std::abs(*real) < 0x1p53 && *real == std::floor(*real)) return static_cast<std::int64_t>(*real);
  return std::nullopt;
}

std::string lowercase(std::string_view text) {
  std::string result(text);
  for (char& character : result) character = static_cast<char>(std::tolower(character));
  return result;
}

void split_words(std::string_view text, std::vector<std::string_view>& words) {
  words.clear();
  for (size_t begin = text.find_first_not_of(' '); begin != std::string_view::npos;) {
    const size_t end = text.find(' ', begin);
    words.push_back(text.substr(begin, end - begin));
    begin = text.find_first_not_of(' ', end);
  }
}

std::string_view without_comment(std::string_view line) {
  const size_t mark = line.find_first_of("#%!");
  if (mark == std::string_view::npos) return line;
  const std::string_view cell = line.substr(mark, line.find_first_of(" ,;\"]}", mark) - mark);
  const char before = mark > 0 ? line[mark - 1] : ' ';
  const bool is_percentage = cell == "%" && std::isdigit(before) != 0 &&
                             line.find_first_not_of(" ,;\"+-.0123456789%", mark) == std::string_view::npos;
  const bool is_windows_infinity =
      cell.size() > 1 && cell[0] == '#' && before == '.' && std::isupper(cell[1]) != 0;
  const bool is_too_narrow = cell.size() > 2 && cell.find_first_not_of('#') == std::string_view::npos &&
                             (before == ',' || before == ';');
  const bool is_cell = is_spreadsheet_error(cell) || is_percentage || is_windows_infinity || is_too_narrow;
  return is_cell ? line : line.substr(0, mark);
}

std::string not_a_number(std::string_view word) {
  std::string message = in_quotes(word) + " is not a finite number";
  if (word.starts_with('#')) message += ", but a spreadsheet's error: mend that cell";
  return message;
}

}  // namespace ildlm::matrix_file
