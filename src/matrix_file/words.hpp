// The words of a text file, as numbers and in messages.
#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>

namespace ildlm::matrix_file {

// Shortened if it is long.
std::string in_quotes(std::string_view text);

template <class Number>
bool parses_as(std::string_view text, Number& number) {
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && stop == text.data() + text.size();
}

// Also takes a leading +, Fortran's 1.5D+03 and 1.5-103, and numbers that underflow to zero.
std::optional<double> parse_real(std::string_view text);

}  // namespace ildlm::matrix_file
