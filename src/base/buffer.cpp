// Small arrays live on the heap, middling ones in the page pool while it has room, and the rest in mappings
// of their own.
#include "base/buffer.hpp"

#include <cstring>
#include <new>

#include "base/page_pool.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ildlm::core {
namespace {

constexpr std::align_val_t cache_line{64};

bool deserves_mapping([[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  return bytes >= std::size_t{1} << 20;
#else
  return false;
#endif
}

/// A problem that outgrows the pool should not have the pool's idle pages in its peak.
void* map_beside_pool(void* old, std::size_t old_bytes, std::size_t bytes) {
  PagePool::shared().release_idle_pages();
  void* pages = map_pages(old, old_bytes, bytes);
  if (pages == nullptr) throw std::bad_alloc();
  return pages;
}

}  // namespace

Allocation::~Allocation() {
  if (bytes_ >= PagePool::smallest_piece && PagePool::shared().give_back(data_)) return;
#ifdef __linux__
  if (deserves_mapping(bytes_)) {
    munmap(data_, bytes_);
    return;
  }
#endif
  ::operator delete(data_, cache_line);
}

void Allocation::resize(std::size_t bytes, std::size_t used) {
  PagePool& pool = PagePool::shared();
  if (pool.resize(data_, bytes)) {
    bytes_ = bytes;
    return;
  }
  if (deserves_mapping(bytes) && deserves_mapping(bytes_) && !pool.holds(data_)) {
    data_ = map_beside_pool(data_, bytes_, bytes);
    bytes_ = bytes;
    return;
  }
  Allocation fresh;
  fresh.data_ = pool.take(bytes);
  if (fresh.data_ == nullptr) {
    fresh.data_ =
        deserves_mapping(bytes) ? map_beside_pool(nullptr, 0, bytes) : ::operator new(bytes, cache_line);
  }
  fresh.bytes_ = bytes;
  if (used > 0) std::memcpy(fresh.data_, data_, used);
  swap(fresh);
}

}  // namespace ildlm::core
