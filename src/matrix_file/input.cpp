#include "matrix_file/input.hpp"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "matrix_file/file_error.hpp"

namespace ildlm::matrix_file {

void Input::Close::operator()(gzFile_s* file) const {
  gzclose(file);
}

Input::Input(std::string path) : path_(std::move(path)), file_(gzopen(path_.c_str(), "rb")) {
  if (!file_) throw FileError(path_, 0, std::string("cannot open the file: ") + std::strerror(errno));
  advance();
}

bool Input::is_gzipped() const {
  return gzdirect(file_.get()) == 0;
}

bool Input::advance() {
  constexpr unsigned chunk_bytes = 1 << 16;
  chunk_.resize(chunk_bytes);
  const int count = gzread(file_.get(), chunk_.data(), chunk_bytes);
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO)
    throw FileError(path_, 0, std::string("cannot read the file: ") + std::strerror(errno));
  is_damaged_ |= status != Z_OK;  // from zlib 1.3.2 the next read forgets it
  if (count <= 0 && is_damaged_) throw FileError(path_, 0, "the gzip data is truncated or damaged");
  chunk_.resize(count);
  return count > 0;
}

Content::Content(Input input) : path_(input.path()) {
  if (std::error_code unknown; !input.is_gzipped() && std::filesystem::is_regular_file(path_, unknown)) {
    file_.open(path_, std::ios::binary | std::ios::ate);
    size_ = file_.tellg();
    if (size_ < 0) throw FileError(path_, 0, "cannot read the file");
    return;
  }
  do {
    memory_ += input.chunk();
  } while (input.advance());
  size_ = std::ssize(memory_);
}

std::string Content::bytes(std::int64_t offset, std::int64_t count) {
  if (offset < 0 || count < 0 || count > size_ - offset)
    throw FileError(path_, 0, "the file is truncated or damaged");
  if (!file_.is_open()) return memory_.substr(offset, count);
  std::string result(count, '\0');
  if (!file_.seekg(offset).read(result.data(), count))
    throw FileError(path_, 0, "cannot read the file to its end");
  return result;
}

std::uint64_t unsigned_from(std::string_view bytes, Endian endian) {
  std::uint64_t bits = 0;
  for (size_t i = 0; i < bytes.size(); ++i)
    bits = bits << 8 | static_cast<unsigned char>(bytes[endian == Endian::big ? i : bytes.size() - 1 - i]);
  return bits;
}

std::int64_t signed_from(std::string_view bytes, Endian endian) {
  const size_t spare_bits = 64 - 8 * bytes.size();
  return static_cast<std::int64_t>(unsigned_from(bytes, endian) << spare_bits) >> spare_bits;
}

std::string_view ByteReader::take(size_t count) {
  while (buffer_.size() - position_ < count) buffer_.erase(0, std::exchange(position_, 0)) += next_chunk();
  position_ += count;
  return std::string_view(buffer_).substr(position_ - count, count);
}

std::string Cursor::next_chunk() {
  std::string chunk =
      content_->bytes(offset_, std::clamp<std::int64_t>(content_->size() - offset_, 1, chunk_bytes));
  offset_ += std::ssize(chunk);
  return chunk;
}

}  // namespace ildlm::matrix_file
