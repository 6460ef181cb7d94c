// Numeric options, read strictly. PETSc's own readers ignore a missing value and wrap a huge integer.
#pragma once

#include <array>
#include <charconv>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "support/error.hpp"

namespace ildlm {

// The number that the whole text spells, if it fits the type.
template <class Number>
std::optional<Number> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || stop != end) return std::nullopt;
  return number;
}

template <class Number>
Number parse_option_value(std::string_view option, std::string_view text) {
  if (const auto number = parse_number<Number>(text)) return *number;
  if constexpr (std::is_integral_v<Number>) {
    throw Error(PETSC_ERR_ARG_WRONG, option, " needs a whole number, at most ",
                std::numeric_limits<Number>::max(), std::is_signed_v<Number> ? "" : " and not negative",
                "; got '", text, "'");
  } else {
    throw Error(PETSC_ERR_ARG_WRONG, option, " needs a number; got '", text, "'");
  }
}

// Like PetscOptionsInt and PetscOptionsReal. Returns whether the option was given.
template <class Number>
bool number_option(compat::OptionItems PetscOptionsObject, const char* option, const char* help,
                   const char* setter, Number& value) {
  std::array<char, 128> text{};
  PetscBool given = PETSC_FALSE;
  check(
      PetscOptionsString(option, help, setter, exact_text(value).c_str(), text.data(), text.size(), &given));
  if (given) value = parse_option_value<Number>(option, text.data());
  return given;
}

}  // namespace ildlm
