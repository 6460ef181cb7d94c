#include "results/files.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <random>
#include <stdexcept>
#include <vector>

namespace ildlm::results {
namespace {

// Some file systems cannot synchronize a folder, and some folders may be written but not read.
void synchronize_folder(const Path& folder) {
  const Descriptor opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (opened.get() >= 0 && fsync(opened.get()) != 0 && errno != EINVAL && errno != ENOTSUP)
    fail_to("write", folder);
}

}  // namespace

void fail_to(const std::string& action, const Path& path) {
  const int cause = errno;
  const bool lacks_space = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
  throw std::runtime_error(
      "Cannot " + action + " " + path.string() + ": " + std::strerror(cause) +
      (lacks_space ? ". What was saved before is intact: make room and run the same command again" : ""));
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

PendingFile::PendingFile(Path destination, const Path& folder)
    : destination_(std::move(destination)),
      temporary_(folder / random_digits(16).append(extension)),
      file_(open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (file_.get() < 0) fail_to("write", destination_);
}

PendingFile::~PendingFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void PendingFile::append(Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file_.get(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to("write", destination_);
    if (written > 0) bytes = bytes.subspan(written);
  }
}

void PendingFile::commit() {
  if (fsync(file_.get()) != 0 || std::rename(temporary_.c_str(), destination_.c_str()) != 0)
    fail_to("write", destination_);
  temporary_.clear();
  synchronize_folder(destination_.has_parent_path() ? destination_.parent_path() : ".");
}

Checksum& Checksum::add(Bytes bytes) {
  // Given a null pointer, zlib would start afresh.
  if (!bytes.empty()) value_ = crc32_z(value_, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  return *this;
}

std::string Checksum::text() const {
  std::array<char, 9> digits{};
  std::snprintf(digits.data(), digits.size(), "%08x", value_);
  return digits.data();
}

Checksum checksum_of_file(const Path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (file.get() < 0) fail_to("read", path);
  Checksum checksum;
  std::vector<std::byte> block(1 << 16);
  while (const ssize_t count = read(file.get(), block.data(), block.size())) {
    if (count < 0) fail_to("read", path);
    checksum.add(Bytes(block).first(count));
  }
  return checksum;
}

std::string random_digits(int count) {
  thread_local std::random_device source("/dev/urandom");
  std::string digits(count, '0');
  for (char& digit : digits) digit = "0123456789abcdef"[source() % 16];
  return digits;
}

}  // namespace ildlm::results
