// Files that are whole or absent, whenever the process dies.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace ildlm::results {

using Path = std::filesystem::path;
using Bytes = std::span<const std::byte>;

// Throws "Cannot <action> <path>: <errno's text>".
[[noreturn]] void fail_to(const std::string& action, const Path& path);

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

// A file that takes its name only once it is complete and on the disk. Until then it lies in `folder`, with
// the extension .part, and it is removed if it is abandoned.
class PendingFile {
 public:
  static constexpr std::string_view extension = ".part";

  PendingFile(Path destination, const Path& folder);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  void append(Bytes bytes);
  void append(std::string_view text) { append(std::as_bytes(std::span(text))); }
  void commit();

  // For a library that writes the contents itself.
  [[nodiscard]] const Path& temporary() const { return temporary_; }

 private:
  Path destination_;
  Path temporary_;
  Descriptor file_;
};

class Checksum {  // zlib's CRC-32
 public:
  Checksum& add(Bytes bytes);
  [[nodiscard]] std::uint32_t value() const { return value_; }
  [[nodiscard]] std::string text() const;

 private:
  std::uint32_t value_ = 0;
};

Checksum checksum_of_file(const Path& path);

std::string random_digits(int count);

}  // namespace ildlm::results
