#include "matrix_file/words.hpp"

#include <algorithm>
#include <cmath>

namespace ildlm::matrix_file {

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

}  // namespace ildlm::matrix_file
