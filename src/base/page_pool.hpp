// Memory for arrays of middling size, whose pages outlive the arrays. A fresh page costs a fault, and an
// array of a few megabytes gets few huge pages of its own; on small matrices the two are a tenth of the time.
#pragma once

#include <cstddef>
#include <mutex>
#include <vector>

namespace ildlm::core {

/// First fit in one range of addresses. Pieces are aligned to a cache line.
class PagePool {
 public:
  static constexpr std::size_t capacity = std::size_t{96} << 20;
  static constexpr std::size_t smallest_piece = std::size_t{128} << 10;
  static constexpr std::size_t largest_piece = capacity / 6;

  /// The process's pool, which is never destroyed.
  static PagePool& shared();

  /// Null if the size does not suit the pool, or there is no room.
  [[nodiscard]] void* take(std::size_t bytes);
  /// False, with nothing changed, if the piece would have to move.
  bool resize(void* piece, std::size_t bytes);
  /// False if the memory is not the pool's.
  bool give_back(void* memory);
  [[nodiscard]] bool holds(const void* memory);
  /// Returns to the system the pages that no piece uses.
  void release_idle_pages();

 private:
  struct Piece {
    char* begin;
    char* end;
  };

  PagePool();
  std::vector<Piece>::iterator find(const void* memory);

  std::mutex mutex_;
  std::vector<Piece> pieces_;  ///< by address, between two empty ones at the ends of the range
  bool has_idle_pages_ = false;
};

/// Fresh pages that prefer to be huge, or null. With `old`, they begin with its contents and replace it.
void* map_pages(void* old, std::size_t old_bytes, std::size_t bytes);
/// Returns to the system the whole pages of a range whose contents are no longer needed.
void discard_pages_within(char* begin, const char* end);

}  // namespace ildlm::core
