#include "driver/json.hpp"

#include <array>
#include <cstdio>

namespace ildlm::driver {
namespace {

// The length of the well-formed UTF-8 sequence of several bytes that starts the text, or 0.
size_t utf8_length(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0; };
  if (byte(0) < 0xC2 || byte(0) > 0xF4) return 0;
  const size_t length = byte(0) < 0xE0 ? 2 : (byte(0) < 0xF0 ? 3 : 4);
  int code = byte(0) & (0x7F >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  constexpr std::array least_code{0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= least_code[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

}  // namespace

std::string as_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text[0]);
    const size_t length = first < 0x80 ? 1 : utf8_length(text);
    if (length > 0) {
      valid += text.substr(0, length);
    } else {
      valid += {static_cast<char>(0xC0 | first >> 6), static_cast<char>(0x80 | (first & 0x3F))};
    }
    text.remove_prefix(length > 0 ? length : 1);
  }
  return valid;
}

std::string JsonObject::encode_string(std::string_view text) {
  std::string encoded = "\"";
  for (const char character : as_utf8(text)) {
    const auto byte = static_cast<unsigned char>(character);
    if (byte < ' ' || byte == 0x7F || byte == '"' || byte == '\\') {
      std::array<char, 8> escape{};
      std::snprintf(escape.data(), escape.size(), "\\u%04x", byte);
      encoded += escape.data();
    } else {
      encoded += character;
    }
  }
  return encoded + '"';
}

std::string JsonObject::join(const std::vector<std::string>& items, std::string_view separator) {
  std::string text;
  for (const std::string& item : items) text.append(text.empty() ? "" : separator).append(item);
  return text;
}

}  // namespace ildlm::driver
