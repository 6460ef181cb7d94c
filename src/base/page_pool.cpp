#include "base/page_pool.hpp"

#include <pthread.h>

#include <algorithm>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace ildlm::core {
namespace {

bool suits_pool(std::size_t bytes) {
  return bytes >= PagePool::smallest_piece && bytes <= PagePool::largest_piece;
}

std::ptrdiff_t in_whole_lines(std::size_t bytes) {
  constexpr std::size_t line = 64;
  return static_cast<std::ptrdiff_t>((bytes + line - 1) / line * line);
}

/// Made as the library loads, so that no fork can catch a thread half-way through making it.
[[maybe_unused]] const PagePool& pool_at_load = PagePool::shared();

}  // namespace

void discard_pages_within([[maybe_unused]] char* begin, [[maybe_unused]] const char* end) {
#ifdef __linux__
  const std::ptrdiff_t page = sysconf(_SC_PAGESIZE);
  const auto skipped = static_cast<std::ptrdiff_t>(-reinterpret_cast<std::uintptr_t>(begin) % page);
  const std::ptrdiff_t pages = (end - begin - skipped) / page;
  if (pages > 0) madvise(begin + skipped, pages * page, MADV_DONTNEED);
#endif
}

void* map_pages([[maybe_unused]] void* old, [[maybe_unused]] std::size_t old_bytes,
                [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  void* pages = old != nullptr
                    ? mremap(old, old_bytes, bytes, MREMAP_MAYMOVE)
                    : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr)
  madvise(pages, bytes, MADV_HUGEPAGE);
  return pages;
#else
  return nullptr;
#endif
}

/// A child has only the thread that forked, so no other may hold the lock at that moment.
PagePool::PagePool() {
  const auto unlock = [] { shared().mutex_.unlock(); };
  pthread_atfork([] { shared().mutex_.lock(); }, unlock, unlock);
}

PagePool& PagePool::shared() {
  // Arrays with static lifetime may be freed after any destructor has run.
  static PagePool& pool = *new PagePool;
  return pool;
}

void* PagePool::take(std::size_t bytes) {
  if (!suits_pool(bytes)) return nullptr;
  const std::scoped_lock lock(mutex_);
  if (pieces_.empty()) {
    pieces_.reserve(capacity / smallest_piece + 2);
    char* range = static_cast<char*>(map_pages(nullptr, 0, capacity));
    if (range == nullptr) return nullptr;
    pieces_.push_back({range, range});
    pieces_.push_back({range + capacity, range + capacity});
  }
  const std::ptrdiff_t size = in_whole_lines(bytes);
  const auto before = std::ranges::adjacent_find(
      pieces_, [size](const Piece& left, const Piece& right) { return right.begin - left.end >= size; });
  if (before == pieces_.end()) return nullptr;
  return pieces_.insert(before + 1, {before->end, before->end + size})->begin;
}

std::vector<PagePool::Piece>::iterator PagePool::find(const void* memory) {
  return std::ranges::find_if(
      pieces_, [memory](const Piece& piece) { return piece.begin == memory && piece.end != memory; });
}

bool PagePool::holds(const void* memory) {
  const std::scoped_lock lock(mutex_);
  return find(memory) != pieces_.end();
}

bool PagePool::resize(void* piece, std::size_t bytes) {
  if (!suits_pool(bytes)) return false;
  const std::scoped_lock lock(mutex_);
  const auto found = find(piece);
  if (found == pieces_.end() || found[1].begin - found->begin < in_whole_lines(bytes)) return false;
  found->end = found->begin + in_whole_lines(bytes);
  has_idle_pages_ = true;
  return true;
}

bool PagePool::give_back(void* memory) {
  const std::scoped_lock lock(mutex_);
  const auto found = find(memory);
  if (found == pieces_.end()) return false;
  pieces_.erase(found);
  has_idle_pages_ = true;
  return true;
}

void PagePool::release_idle_pages() {
  const std::scoped_lock lock(mutex_);
  if (!has_idle_pages_) return;
  has_idle_pages_ = false;
  for (std::size_t k = 1; k < pieces_.size(); ++k) discard_pages_within(pieces_[k - 1].end, pieces_[k].begin);
}

}  // namespace ildlm::core
