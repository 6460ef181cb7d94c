#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "support/number_option.hpp"

namespace ildlm::driver {

// A file name may hold any bytes; those that are not UTF-8 are taken as Latin-1.
std::string as_utf8(std::string_view text);

// Builds the text of a JSON object, member by member. Numbers read back exactly; Inf and NaN become null.
class JsonObject {
 public:
  template <class Value>
  JsonObject& add(std::string_view key, const Value& value) {
    members_.push_back(encode_string(key) + ": " + encode(value));
    return *this;
  }

  // One member a line.
  [[nodiscard]] std::string document() const { return "{\n  " + join(members_, ",\n  ") + "\n}\n"; }

 private:
  template <class Value>
  static std::string encode(const Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      return value ? "true" : "false";
    } else if constexpr (std::is_arithmetic_v<Value>) {
      return std::isfinite(value) ? exact_text(value) : "null";
    } else if constexpr (std::is_convertible_v<Value, std::string_view>) {
      return encode_string(value);
    } else if constexpr (std::is_same_v<Value, JsonObject>) {
      return "{" + join(value.members_, ", ") + "}";
    } else {
      std::vector<std::string> items;
      items.reserve(value.size());
      for (const auto& item : value) items.push_back(encode(item));
      return "[" + join(items, ", ") + "]";
    }
  }

  static std::string encode_string(std::string_view text);
  static std::string join(const std::vector<std::string>& items, std::string_view separator);

  std::vector<std::string> members_;
};

}  // namespace ildlm::driver
