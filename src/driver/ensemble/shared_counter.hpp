#pragma once

#include <cstdint>

#include "driver/ensemble/rank_groups.hpp"

namespace ildlm::driver {

// A counter from 0 in a page that all ranks of a node map. It is no MPI window, since several one-sided
// components of MPI libraries offer no shared ones.
class SharedCounter {
 public:
  // Collective. If the system lets the ranks share no page, each gets a counter of its own.
  explicit SharedCounter(MPI_Comm node);
  SharedCounter(const SharedCounter&) = delete;
  SharedCounter& operator=(const SharedCounter&) = delete;
  ~SharedCounter();

  [[nodiscard]] bool is_shared() const { return shared_ != nullptr; }

  // Returns the count and raises it, atomically.
  std::int64_t take();

 private:
  void unmap();

  std::int64_t* shared_ = nullptr;
  std::int64_t own_ = 0;
};

}  // namespace ildlm::driver
