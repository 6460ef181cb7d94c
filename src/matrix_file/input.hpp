// The bytes of a file or pipe, gzipped or not. Every failure is a FileError.
#pragma once

#include <cstdint>
#include <fstream>
#include <memory>
#include <string>
#include <string_view>

struct gzFile_s;

namespace ildlm::matrix_file {

// Read once, from start to end.
class Input {
 public:
  explicit Input(std::string path);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool is_gzipped() const;

  // The current stretch of bytes, at first the file's head. Empty at the end.
  [[nodiscard]] std::string_view chunk() const { return chunk_; }
  // False at the end.
  bool advance();

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };

  std::string path_;
  std::unique_ptr<gzFile_s, Close> file_;
  std::string chunk_;
  bool is_damaged_ = false;
};

// Read in any order. A pipe or a gzipped file is held in memory for that.
class Content {
 public:
  explicit Content(Input input);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::int64_t size() const { return size_; }

  // Throws unless all these bytes lie within the file.
  std::string bytes(std::int64_t offset, std::int64_t count);

 private:
  std::string path_;
  std::ifstream file_;
  std::string memory_;
  std::int64_t size_ = 0;
};

enum class Endian { little, big };

// Up to 8 bytes as one number.
std::uint64_t unsigned_from(std::string_view bytes, Endian endian);
std::int64_t signed_from(std::string_view bytes, Endian endian);

// Bytes that come in chunks, and are taken a few at a time.
class ByteReader {
 public:
  virtual ~ByteReader() = default;

  // Valid until the next call.
  std::string_view take(size_t count);

 protected:
  static constexpr std::int64_t chunk_bytes = 1 << 16;

  // At least one byte. Throws if there is none.
  virtual std::string next_chunk() = 0;

 private:
  std::string buffer_;
  size_t position_ = 0;
};

// Reads on from a place in a file, which must outlive it.
class Cursor final : public ByteReader {
 public:
  Cursor(Content& content, std::int64_t offset) : content_(&content), offset_(offset) {}

 private:
  std::string next_chunk() override;

  Content* content_;
  std::int64_t offset_;
};

}  // namespace ildlm::matrix_file
