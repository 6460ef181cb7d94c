// Files that are recognized but not read. Each message ends with a shell command that converts the file.
#pragma once

#include <string>
#include <string_view>

#include "matrix_file/input.hpp"

namespace ildlm::matrix_file {

// Throws for a tar or 7z archive, and for any compression but gzip.
void refuse_packed(const Input& input);

// Throws for MATLAB's files and for HDF5.
void refuse_foreign_matrix(const Input& input);

[[noreturn]] void refuse_zip(const std::string& path, bool is_spreadsheet);
[[noreturn]] void refuse_dense_table(const std::string& path, std::int64_t line, const std::string& evidence);

}  // namespace ildlm::matrix_file
