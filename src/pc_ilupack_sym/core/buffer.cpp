#include "buffer.hpp"

#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ildlm::core {
namespace {

constexpr std::align_val_t cache_line{64};

#ifdef __linux__
constexpr std::size_t huge_page = std::size_t{2} << 20;

bool is_mapped(std::size_t bytes) {
  return bytes >= huge_page / 2;
}

void* map_pages(void* old, std::size_t old_bytes, std::size_t bytes) {
  void* pages = old != nullptr
                    ? mremap(old, old_bytes, bytes, MREMAP_MAYMOVE)
                    : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  madvise(pages, bytes, MADV_HUGEPAGE);
  return pages;
}
#endif

}  // namespace

Allocation::~Allocation() {
#ifdef __linux__
  if (is_mapped(bytes_)) {
    munmap(data_, bytes_);
    return;
  }
#endif
  ::operator delete(data_, cache_line);
}

void Allocation::resize(std::size_t bytes, std::size_t used) {
  Allocation fresh;
#ifdef __linux__
  if (is_mapped(bytes) && is_mapped(bytes_)) {
    data_ = map_pages(data_, bytes_, bytes);
    bytes_ = bytes;
    return;
  }
  if (is_mapped(bytes)) fresh.data_ = map_pages(nullptr, 0, bytes);
#endif
  if (fresh.data_ == nullptr) fresh.data_ = ::operator new(bytes, cache_line);
  fresh.bytes_ = bytes;
  if (used > 0) std::memcpy(fresh.data_, data_, used);
  swap(fresh);
}

}  // namespace ildlm::core
