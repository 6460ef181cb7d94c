// A square matrix in a file, as a stream of entries. Nothing here knows PETSc.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "matrix_file/file_error.hpp"

namespace ildlm::matrix_file {

// Whether an entry off the diagonal also stands for its mirror image, and how. A `triangle` does not say how,
// and takes the symmetry that its reader needs.
enum class Storage { general, symmetric, hermitian, triangle };

enum class Format { matrix_market, petsc, numpy, harwell_boeing, triplets };

struct Header {
  Format format = Format::matrix_market;
  std::int64_t rows = 0;
  std::int64_t entries = 0;  // at most
  Storage storage = Storage::general;
  std::int64_t block = 1;  // within the diagonal blocks of this size, any storage may give both triangles
  bool has_imaginary_parts = false;  // stored, though they may all be 0
};

// Row and column count from 0 and lie within the matrix; the value is finite. Line 0 is "no line".
struct Entry {
  std::int64_t row = 0;
  std::int64_t column = 0;
  std::complex<double> value;
  std::int64_t line = 0;
};

class EntrySource {
 public:
  virtual ~EntrySource() = default;
  [[nodiscard]] virtual Header header() const = 0;
  // Empty once the file has ended as its header promised. Throws FileError.
  virtual std::optional<Entry> next() = 0;
  // What the file does not state and was concluded from its entries, for the user to see.
  [[nodiscard]] virtual std::string conclusions() const { return {}; }
};

// Tells the formats apart by content.
std::unique_ptr<EntrySource> open_entries(const std::string& path);

// Whether an entry is not real. It reads no further than it must. Throws FileError.
bool is_complex_file(const std::string& path);

}  // namespace ildlm::matrix_file
