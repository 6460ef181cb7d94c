#pragma once

#include <stdexcept>

#include "base/text.hpp"

namespace ildlm::models {

struct BadParameter : std::invalid_argument {
  enum class Fault { range, combination, size };

  BadParameter(Fault kind, const std::string& message) : std::invalid_argument(message), fault(kind) {}

  Fault fault;
};

/// Holds what stands before a parameter's name in a message.
struct RangeCheck {
  const char* prefix;

  template <class Number>
  void operator()(bool holds, const char* what, const char* option, const std::string& range,
                  Number value) const {
    if (holds) return;
    throw BadParameter(BadParameter::Fault::range, concat("The ", what, " (", prefix, option, ") must be ",
                                                          range, ", not ", static_cast<double>(value)));
  }
};

}  // namespace ildlm::models
