// One array in NumPy's .npy format, read element by element in the order in which it is stored.
#pragma once

#include <array>
#include <complex>
#include <memory>
#include <string>
#include <vector>

#include "matrix_file/input.hpp"

namespace ildlm::matrix_file {

inline constexpr std::string_view npy_mark = "\x93NUMPY";

class NpyArray {
 public:
  static constexpr size_t most_axes = 3;
  using Index = std::array<std::int64_t, most_axes>;

  // The header must account for exactly `bytes`. Messages start with `name`.
  NpyArray(std::string name, std::unique_ptr<ByteReader> reader, std::int64_t bytes);

  [[nodiscard]] const std::vector<std::int64_t>& shape() const { return shape_; }
  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] bool is_complex() const { return kind_ == 'c'; }

  // Where an element lies along each axis; 0 beyond the last.
  [[nodiscard]] Index index_of(std::int64_t element) const;

  std::complex<double> next_number();
  // All elements, which must be integers.
  std::vector<std::int64_t> integers();
  // The one element, which must be a string of ASCII letters.
  std::string word();

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  void read_type(std::string_view description);
  void read_shape(std::string_view tuple);
  double next_real(size_t bytes);

  std::string name_;
  std::unique_ptr<ByteReader> reader_;
  char kind_ = 0;
  size_t item_bytes_ = 0;
  Endian endian_ = Endian::little;
  bool first_axis_is_fastest_ = false;
  std::vector<std::int64_t> shape_;
  std::int64_t size_ = 1;
};

}  // namespace ildlm::matrix_file
