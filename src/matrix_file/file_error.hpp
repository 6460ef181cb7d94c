#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace ildlm::matrix_file {

// Reads "path, line N: cause". Line 0 is "no line".
class FileError : public std::runtime_error {
 public:
  FileError(const std::string& path, std::int64_t line, const std::string& cause)
      : std::runtime_error(path + (line > 0 ? ", line " + std::to_string(line) : "") + ": " + cause) {}
};

}  // namespace ildlm::matrix_file
