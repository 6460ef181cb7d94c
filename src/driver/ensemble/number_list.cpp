#include "driver/ensemble/number_list.hpp"

#include <cstdint>
#include <iomanip>

namespace ildlm::driver {
namespace {

constexpr std::size_t longest_list = 1000;

std::vector<std::string> split_at(char separator, const std::string& text) {
  std::vector<std::string> words(1);
  for (const char c : text) {
    if (c == separator) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  return words;
}

// Rounds to 14 digits of `scale`, so that a range holds the numbers that one would type, such as 0.3.
std::string as_decimal(double value, double scale) {
  const int decimals = scale > 0 ? std::max(0, 13 - static_cast<int>(std::floor(std::log10(scale)))) : 0;
  std::string text = concat(std::fixed, std::showpoint, std::setprecision(decimals), value);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

void append_range(const char* option, const std::string& range, std::vector<std::string>& values) {
  std::vector<double> parts;
  for (const std::string& word : split_at(':', range))
    parts.push_back(parse_number<double>(word).value_or(NAN));
  if (parts.size() == 2) parts.push_back(1);
  const bool is_finite = std::ranges::all_of(parts, [](double part) { return std::isfinite(part); });
  if (parts.size() != 3 || !is_finite || parts[0] > parts[1] || parts[2] <= 0) {
    throw Error(PETSC_ERR_ARG_WRONG, option,
                " takes a range as FIRST:LAST:STEP, ascending, as in 15:18:0.5; got '", range, "'");
  }
  const double first = parts[0];
  const double last = parts[1];
  const double step = parts[2];
  const double steps = (last - first) / step + 1e-9;  // the last one counts despite rounding
  for (int i = 0; i <= steps && values.size() <= longest_list; ++i)
    values.push_back(as_decimal(first + i * step, std::max(std::abs(first), std::abs(last))));
}

}  // namespace

std::vector<std::string> expand_list(const char* option, const std::string& text) {
  std::vector<std::string> values;
  for (const std::string& word : split_at(',', text)) {
    if (word.find(':') == std::string::npos) {
      values.push_back(word);
    } else {
      append_range(option, word, values);
    }
  }
  if (values.size() > longest_list)
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " takes at most ", longest_list, " values");
  return values;
}

// People write lists in order, so a few digits that break it, or begin with 0, are suspect.
std::optional<std::string> with_decimal_point(const std::string& list) {
  const std::vector<std::string> words = split_at(',', list);
  for (std::size_t i = 1; i < words.size() && list.find('.') == std::string::npos; ++i) {
    const auto whole = parse_number<std::int64_t>(words[i - 1]);
    const auto digits = parse_number<std::uint32_t>(words[i]);
    if (!whole || !digits || words[i].size() > 2) continue;
    if (*digits < *whole || (words[i].size() == 2 && words[i].starts_with('0')))
      return words[i - 1] + "." + words[i];
  }
  return std::nullopt;
}

}  // namespace ildlm::driver
