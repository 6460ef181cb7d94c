#pragma once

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

}  // namespace ildlm
