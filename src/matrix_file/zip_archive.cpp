// The offsets within the records are those of PKWARE's APPNOTE, section 4.3.
#include "matrix_file/zip_archive.hpp"

#include <zlib.h>

#include <algorithm>
#include <new>

#include "matrix_file/file_error.hpp"

namespace ildlm::matrix_file {
namespace {

constexpr int stored_method = 0;
constexpr int deflated_method = 8;
constexpr std::int64_t see_zip64_field = 0xFFFFFFFF;

[[noreturn]] void fail_as_damaged(const Content& archive) {
  throw FileError(archive.path(), 0, "the zip archive (.npz) is truncated or damaged");
}

// A stretch of the archive with numbers at known places.
class ZipRecord {
 public:
  ZipRecord(Content& archive, std::int64_t offset, std::int64_t size, std::string_view signature)
      : archive_(archive), bytes_(archive.bytes(offset, size)) {
    if (!bytes_.starts_with(signature)) fail_as_damaged(archive);
  }

  [[nodiscard]] std::int64_t field(size_t offset, size_t size) const {
    if (offset + size > bytes_.size()) fail_as_damaged(archive_);
    const std::uint64_t number = unsigned_from(std::string_view(bytes_).substr(offset, size), Endian::little);
    if (number >> 62 != 0) fail_as_damaged(archive_);
    return static_cast<std::int64_t>(number);
  }

 private:
  const Content& archive_;
  std::string bytes_;
};

struct DirectoryPlace {
  std::int64_t offset;
  std::int64_t members;
};

DirectoryPlace find_directory(Content& archive) {
  constexpr std::int64_t end_bytes = 22;
  constexpr std::int64_t locator_bytes = 20;
  constexpr std::int64_t longest_comment = 0xFFFF;
  const std::int64_t tail = std::max<std::int64_t>(0, archive.size() - end_bytes - longest_comment);
  const size_t found = archive.bytes(tail, archive.size() - tail).rfind("PK\5\6");
  if (found == std::string::npos) fail_as_damaged(archive);
  const std::int64_t end = tail + static_cast<std::int64_t>(found);
  if (end >= locator_bytes && archive.bytes(end - locator_bytes, 4) == "PK\6\7") {
    const ZipRecord locator(archive, end - locator_bytes, locator_bytes, "");
    const ZipRecord end64(archive, locator.field(8, 8), 56, "PK\6\6");
    return {end64.field(48, 8), end64.field(32, 8)};
  }
  const ZipRecord record(archive, end, end_bytes, "");
  return {record.field(16, 4), record.field(10, 2)};
}

// The numbers too large for 32 bits follow each other in the extra field with id 1.
void read_zip64_fields(const ZipRecord& extra, std::int64_t size, ZipMember& member) {
  for (std::int64_t at = 0; at + 4 <= size; at += 4 + extra.field(at + 2, 2)) {
    if (extra.field(at, 2) != 1) continue;
    std::int64_t place = at + 4;
    for (std::int64_t* number : {&member.bytes, &member.packed_bytes, &member.offset}) {
      if (*number != see_zip64_field) continue;
      *number = extra.field(place, 8);
      place += 8;
    }
  }
}

class MemberReader final : public ByteReader {
 public:
  MemberReader(Content& archive, const ZipMember& member) : archive_(archive), left_(member) {
    if (member.is_encrypted || (member.method != stored_method && member.method != deflated_method)) {
      throw FileError(
          archive.path(), 0,
          "the zip archive is encrypted, or packed by another method than deflate; save the matrix "
          "with scipy.sparse.save_npz");
    }
    constexpr std::int64_t header_bytes = 30;
    const ZipRecord header(archive, member.offset, header_bytes, "PK\3\4");
    left_.offset += header_bytes + header.field(26, 2) + header.field(28, 2);
    if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  MemberReader(const MemberReader&) = delete;
  MemberReader& operator=(const MemberReader&) = delete;
  ~MemberReader() override { inflateEnd(&stream_); }

 private:
  std::string next_packed() {
    const std::int64_t count = std::min(chunk_bytes, left_.packed_bytes);
    left_.packed_bytes -= count;
    left_.offset += count;
    return archive_.bytes(left_.offset - count, count);
  }

  std::string next_inflated() {
    std::string chunk(std::min(chunk_bytes, left_.bytes), '\0');
    stream_.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream_.avail_out = static_cast<uInt>(chunk.size());
    while (stream_.avail_out > 0) {
      if (stream_.avail_in == 0) {
        packed_ = next_packed();
        stream_.next_in = reinterpret_cast<Bytef*>(packed_.data());
        stream_.avail_in = static_cast<uInt>(packed_.size());
      }
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status != Z_OK && (status != Z_STREAM_END || stream_.avail_out > 0)) fail_as_damaged(archive_);
    }
    return chunk;
  }

  std::string next_chunk() override {
    std::string chunk = left_.method == stored_method ? next_packed() : next_inflated();
    left_.bytes -= std::ssize(chunk);
    checksum_ =
        crc32(checksum_, reinterpret_cast<const Bytef*>(chunk.data()), static_cast<uInt>(chunk.size()));
    if (chunk.empty() || left_.bytes < 0 || (left_.bytes == 0 && checksum_ != left_.checksum))
      fail_as_damaged(archive_);
    return chunk;
  }

  Content& archive_;
  ZipMember left_;  // what is still to be read
  z_stream stream_{};
  std::string packed_;
  uLong checksum_ = 0;
};

}  // namespace

std::map<std::string, ZipMember> read_zip_directory(Content& archive) {
  constexpr std::int64_t entry_bytes = 46;
  std::map<std::string, ZipMember> members;
  for (auto [offset, left] = find_directory(archive); left > 0; --left) {
    const ZipRecord entry(archive, offset, entry_bytes, "PK\1\2");
    ZipMember member{entry.field(42, 4),
                     entry.field(20, 4),
                     entry.field(24, 4),
                     static_cast<std::uint32_t>(entry.field(16, 4)),
                     static_cast<int>(entry.field(10, 2)),
                     (entry.field(8, 2) & 1) != 0};
    const std::int64_t name_bytes = entry.field(28, 2);
    const std::int64_t extra_bytes = entry.field(30, 2);
    read_zip64_fields(ZipRecord(archive, offset + entry_bytes + name_bytes, extra_bytes, ""), extra_bytes,
                      member);
    members[archive.bytes(offset + entry_bytes, name_bytes)] = member;
    offset += entry_bytes + name_bytes + extra_bytes + entry.field(32, 2);
  }
  return members;
}

std::unique_ptr<ByteReader> open_zip_member(Content& archive, const ZipMember& member) {
  return std::make_unique<MemberReader>(archive, member);
}

}  // namespace ildlm::matrix_file
