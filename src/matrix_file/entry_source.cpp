#include "matrix_file/entry_source.hpp"

#include <cmath>
#include <utility>

#include "matrix_file/conversions.hpp"
#include "matrix_file/formats.hpp"

namespace ildlm::matrix_file {

std::unique_ptr<EntrySource> open_entries(const std::string& path) {
  Input input(path);
  if (is_petsc_binary(input.chunk())) return open_petsc_binary(std::move(input));
  if (is_numpy_or_zip(input.chunk())) return open_numpy(std::move(input));
  refuse_packed(input);
  refuse_foreign_matrix(input);
  TextLines lines(std::move(input));
  if (find_matrix_market_banner(lines)) return open_matrix_market(std::move(lines));
  if (is_harwell_boeing(lines)) return open_harwell_boeing(std::move(lines));
  return open_triplets(std::move(lines));
}

bool is_complex_file(const std::string& path) {
  const auto source = open_entries(path);
  if (!source->header().has_imaginary_parts) return false;
  while (const auto entry = source->next()) {
    if (entry->value.imag() != 0) return true;
  }
  return false;
}

void check_shape(const std::string& path, std::int64_t line, std::int64_t rows, std::int64_t columns) {
  if (rows == columns && rows > 0) return;
  throw FileError(path, line,
                  "the matrix is " + std::to_string(rows) + " by " + std::to_string(columns) +
                      (rows == columns ? ", but must have at least one row" : ", not square"));
}

void check_finite(const std::string& path, const Entry& entry) {
  if (std::isfinite(entry.value.real()) && std::isfinite(entry.value.imag())) return;
  throw FileError(path, entry.line,
                  "entry (" + std::to_string(entry.row + 1) + ", " + std::to_string(entry.column + 1) +
                      ") is not a finite number");
}

}  // namespace ildlm::matrix_file
