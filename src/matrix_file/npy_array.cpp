// The file is a mark, a version, the length of the header, the header, and the elements. The header reads
//
//   {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }
#include "matrix_file/npy_array.hpp"

#include <algorithm>
#include <bit>
#include <cctype>
#include <cmath>
#include <cstring>
#include <utility>

#include "matrix_file/file_error.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr const char* damaged_array = "the NumPy array is truncated or damaged";

// The header's text after this key.
std::string_view after_key(std::string_view header, const std::string& key) {
  const size_t found = header.find("'" + key + "':");
  if (found == std::string_view::npos) return {};
  header.remove_prefix(found + key.size() + 3);
  return header.substr(std::min(header.find_first_not_of(' '), header.size()));
}

double from_half_precision(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  if (exponent == 31) return NAN;
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 != 0 ? -size : size;
}

}  // namespace

NpyArray::NpyArray(std::string name, std::unique_ptr<ByteReader> reader, std::int64_t bytes)
    : name_(std::move(name)), reader_(std::move(reader)) {
  constexpr std::uint64_t longest_header = 1 << 16;
  if (reader_->take(npy_mark.size()) != npy_mark) fail(damaged_array);
  const size_t length_bytes = reader_->take(2)[0] == 1 ? 2 : 4;
  const std::uint64_t length = unsigned_from(reader_->take(length_bytes), Endian::little);
  if (length > longest_header) fail(damaged_array);
  std::string header(reader_->take(length));
  std::replace_if(
      header.begin(), header.end(), [](char c) { return c < ' ' || c > '~'; }, ' ');

  read_type(after_key(header, "descr"));
  read_shape(after_key(header, "shape"));
  const std::string_view order = after_key(header, "fortran_order");
  first_axis_is_fastest_ = order.starts_with("True");
  if (!first_axis_is_fastest_ && !order.starts_with("False")) fail(damaged_array);
  const std::int64_t data_bytes =
      bytes - static_cast<std::int64_t>(npy_mark.size() + 2 + length_bytes + length);
  if (size_ * static_cast<std::int64_t>(item_bytes_) != data_bytes) fail(damaged_array);
}

void NpyArray::fail(const std::string& cause) const {
  throw FileError(name_, 0, cause);
}

void NpyArray::read_type(std::string_view description) {
  description = description.substr(0, description.find('\'', 1));
  if (description.size() > 3 && description[0] == '\'' && parses_as(description.substr(3), item_bytes_)) {
    endian_ = description[1] == '>' ? Endian::big : Endian::little;
    kind_ = description[2];
  }
  const auto is_real_size = [](size_t bytes) {
    return bytes == 2 || bytes == 4 || bytes == 8 || bytes == sizeof(long double);
  };
  constexpr size_t longest_word = 16;
  const bool is_integer =
      (kind_ == 'b' || kind_ == 'i' || kind_ == 'u') && std::has_single_bit(item_bytes_) && item_bytes_ <= 8;
  const bool is_word = (kind_ == 'S' || kind_ == 'U') && item_bytes_ <= longest_word;
  if (!is_integer && !is_word && !(kind_ == 'f' && is_real_size(item_bytes_)) &&
      !(kind_ == 'c' && item_bytes_ % 2 == 0 && is_real_size(item_bytes_ / 2))) {
    fail(description == "'|O"
             ? "the array holds pickled Python objects; save a sparse matrix with scipy.sparse.save_npz"
             : "the NumPy array does not hold plain numbers, or is damaged");
  }
  if (kind_ == 'U') item_bytes_ *= 4;
}

void NpyArray::read_shape(std::string_view tuple) {
  // Far beyond any file, and small enough for products with an item's bytes.
  constexpr std::int64_t most_elements = std::int64_t{1} << 55;
  if (!tuple.starts_with('(')) fail(damaged_array);
  std::string text(tuple.substr(1, tuple.find(')') - 1));
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c == ',' || c == 'L'; }, ' ');
  std::vector<std::string_view> words;
  split_words(text, words);
  if (words.size() > most_axes) fail("the NumPy array has " + std::to_string(words.size()) + " axes");
  for (const std::string_view word : words) {
    std::int64_t length = 0;
    if (!parses_as(word, length) || length < 0 || length > most_elements / std::max<std::int64_t>(size_, 1))
      fail(damaged_array);
    shape_.push_back(length);
    size_ *= length;
  }
}

NpyArray::Index NpyArray::index_of(std::int64_t element) const {
  Index index{};
  for (size_t step = 0; step < shape_.size(); ++step) {
    const size_t axis = first_axis_is_fastest_ ? step : shape_.size() - 1 - step;
    index[axis] = element % shape_[axis];
    element /= shape_[axis];
  }
  return index;
}

double NpyArray::next_real(size_t bytes) {
  const std::string_view raw = reader_->take(bytes);
  if (bytes == 2) return from_half_precision(unsigned_from(raw, endian_));
  if (bytes == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(unsigned_from(raw, endian_)));
  if (bytes == 8) return std::bit_cast<double>(unsigned_from(raw, endian_));
  // NumPy's longdouble is the platform's own.
  std::string native(raw);
  if ((endian_ == Endian::big) != (std::endian::native == std::endian::big))
    std::reverse(native.begin(), native.end());
  long double wide = 0;
  std::memcpy(&wide, native.data(), sizeof wide);
  return static_cast<double>(wide);
}

std::complex<double> NpyArray::next_number() {
  switch (kind_) {
    case 'f':
      return next_real(item_bytes_);
    case 'c':
      return {next_real(item_bytes_ / 2), next_real(item_bytes_ / 2)};
    case 'i':
      return static_cast<double>(signed_from(reader_->take(item_bytes_), endian_));
    case 'u':
    case 'b':
      return static_cast<double>(unsigned_from(reader_->take(item_bytes_), endian_));
    default:
      fail("the NumPy array holds text, not numbers");
  }
}

std::vector<std::int64_t> NpyArray::integers() {
  if ((kind_ != 'i' && kind_ != 'u') || shape_.size() != 1)
    fail("the NumPy array must be a list of integers");
  // Grows with what is really there, whatever the header claims.
  std::vector<std::int64_t> result;
  while (std::ssize(result) < size_) {
    const std::string_view raw = reader_->take(item_bytes_);
    result.push_back(kind_ == 'i' ? signed_from(raw, endian_)
                                  : static_cast<std::int64_t>(unsigned_from(raw, endian_)));
  }
  return result;
}

std::string NpyArray::word() {
  if ((kind_ != 'S' && kind_ != 'U') || size_ != 1) fail("the NumPy array must hold one word");
  std::string letters(reader_->take(item_bytes_));
  std::erase_if(letters, [](unsigned char c) { return std::isalpha(c) == 0; });
  return letters;
}

}  // namespace ildlm::matrix_file
