// A square matrix in a file, as a stream of entries. Nothing here holds the matrix or knows PETSc.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

namespace ildlm::matrix_file {

// Whether an entry off the diagonal also stands for its mirror image, and how.
enum class Storage { general, symmetric, hermitian };

struct Header {
  std::int64_t rows = 0;
  std::int64_t entries = 0;
  Storage storage = Storage::general;
};

// Row and column count from 0 and lie within the matrix; the value is finite. Line 0 is "no line".
struct Entry {
  std::int64_t row = 0;
  std::int64_t column = 0;
  std::complex<double> value;
  std::int64_t line = 0;
};

// Reads "path, line N: cause".
class FileError : public std::runtime_error {
 public:
  FileError(const std::string& path, std::int64_t line, const std::string& cause)
      : std::runtime_error(path + (line > 0 ? ", line " + std::to_string(line) : "") + ": " + cause) {}
};

class EntrySource {
 public:
  virtual ~EntrySource() = default;
  [[nodiscard]] virtual Header header() const = 0;
  // Empty once the file has ended as its header promised. Throws FileError.
  virtual std::optional<Entry> next() = 0;
};

std::unique_ptr<EntrySource> open_matrix_market(const std::string& path);
// Null if the file is not a PETSc binary matrix.
std::unique_ptr<EntrySource> open_petsc_binary(const std::string& path);
// Tells the formats apart by content.
std::unique_ptr<EntrySource> open_entries(const std::string& path);

// Throws unless the matrix is square and not empty.
void check_shape(const std::string& path, std::int64_t line, std::int64_t rows, std::int64_t columns);

}  // namespace ildlm::matrix_file
