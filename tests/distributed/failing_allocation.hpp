#pragma once

#include <cstdint>

namespace ildlm::test {

/// While it lives, this process's array allocations in the preconditioner are counted from 0, and number
/// `failing` throws std::bad_alloc.
class FailingAllocation {
 public:
  static constexpr std::int64_t never = -1;

  explicit FailingAllocation(std::int64_t failing);
  FailingAllocation(const FailingAllocation&) = delete;
  FailingAllocation& operator=(const FailingAllocation&) = delete;
  ~FailingAllocation();

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] bool next_fails() { return count_++ == failing_; }

 private:
  std::int64_t failing_;
  std::int64_t count_ = 0;
};

}  // namespace ildlm::test
