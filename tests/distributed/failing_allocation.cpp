// The preconditioner's arrays are aligned to cache lines, so replacing the aligned operator new reaches them
// and little else.
#include "distributed/failing_allocation.hpp"

#include <cstdlib>
#include <new>

namespace {

ildlm::test::FailingAllocation* active = nullptr;
constexpr std::size_t smallest_array = 256;

}  // namespace

ildlm::test::FailingAllocation::FailingAllocation(std::int64_t failing) : failing_(failing) {
  active = this;
}

ildlm::test::FailingAllocation::~FailingAllocation() {
  active = nullptr;
}

void* operator new(std::size_t bytes, std::align_val_t alignment) {
  if (active != nullptr && bytes >= smallest_array && active->next_fails()) throw std::bad_alloc();
  const auto unit = static_cast<std::size_t>(alignment);
  void* memory = std::aligned_alloc(unit, (bytes / unit + 1) * unit);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void operator delete(void* memory, std::align_val_t) noexcept {
  std::free(memory);
}

void operator delete(void* memory, std::size_t, std::align_val_t) noexcept {
  std::free(memory);
}
