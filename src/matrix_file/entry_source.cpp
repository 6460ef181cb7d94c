#include "matrix_file/entry_source.hpp"

namespace ildlm::matrix_file {

std::unique_ptr<EntrySource> open_entries(const std::string& path) {
  if (auto binary = open_petsc_binary(path)) return binary;
  return open_matrix_market(path);
}

void check_shape(const std::string& path, std::int64_t line, std::int64_t rows, std::int64_t columns) {
  if (rows == columns && rows > 0) return;
  throw FileError(path, line,
                  "the matrix is " + std::to_string(rows) + " by " + std::to_string(columns) +
                      (rows == columns ? ", but must have at least one row" : ", not square"));
}

}  // namespace ildlm::matrix_file
