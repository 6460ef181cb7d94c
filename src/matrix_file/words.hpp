// The words of a text file, as numbers and in messages.
#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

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

// Also takes a whole number that is written as a real, as some programs write every column of a table.
std::optional<std::int64_t> parse_whole(std::string_view text);

std::string lowercase(std::string_view text);

// Replaces `words` by those between blanks.
void split_words(std::string_view text, std::vector<std::string_view>& words);

// The line up to the first #, % or !, unless that belongs to a cell which stands where a number should: a
// spreadsheet's #DIV/0!, #N/A or 5%, or 1.#INF.
std::string_view without_comment(std::string_view line);

// Says that the word is no finite number and, where it shows, why.
std::string not_a_number(std::string_view word);

}  // namespace ildlm::matrix_file
