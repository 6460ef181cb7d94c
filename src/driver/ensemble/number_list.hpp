// The values of an option such as -W 12,15:18:0.5.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "support/number_option.hpp"

namespace ildlm::driver {

// The texts of the values of a list, with each range FIRST:LAST[:STEP] written out. The step is 1 by default.
std::vector<std::string> expand_list(const char* option, const std::string& text);

// Ascending, without repeats.
template <class Number>
std::vector<Number> parse_list(const char* option, const std::string& text) {
  std::vector<Number> list;
  for (const std::string& word : expand_list(option, text)) {
    const auto number = parse_option_value<Number>(option, word);
    if (!std::isfinite(number))
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, option, " must be finite, not ", number);
    list.push_back(number == 0 ? 0 : number);  // not -0
  }
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
  return list;
}

// If a comma of the list looks like a decimal one, as in 16,5, the number that may have been meant.
std::optional<std::string> with_decimal_point(const std::string& list);

}  // namespace ildlm::driver
