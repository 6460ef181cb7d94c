// Zip archives as far as NumPy writes them: stored or deflated members, of any size.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "matrix_file/input.hpp"

namespace ildlm::matrix_file {

struct ZipMember {
  std::int64_t offset;  // of its local header
  std::int64_t packed_bytes;
  std::int64_t bytes;
  std::uint32_t checksum;
  int method;
  bool is_encrypted;
};

// By name.
std::map<std::string, ZipMember> read_zip_directory(Content& archive);

// The checksum is verified before the last bytes are given out. The archive must outlive the reader.
std::unique_ptr<ByteReader> open_zip_member(Content& archive, const ZipMember& member);

}  // namespace ildlm::matrix_file
