#pragma once

#include <array>
#include <charconv>
#include <sstream>
#include <string>

namespace ildlm {

/// Joins the arguments as a stream would print them.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

/// The shortest text that reads back as the same number.
template <class Number>
std::string exact_text(Number number) {
  std::array<char, 64> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

}  // namespace ildlm
