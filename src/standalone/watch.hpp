#pragma once

#include <chrono>

#include "base/interruption.hpp"
#include "standalone/standalone.hpp"

namespace ildlm::standalone {

/// A Watcher for the length of one call, during which it also reaches into this thread's factorizations.
class Watch {
 public:
  explicit Watch(const Watcher& watcher)
      : watcher_(watcher), interruption_([this] { abandon_if_overdue(); }) {}

  /// Asks the caller, unless that was done a moment ago. Once true, it stays so.
  bool is_cancelled();
  /// The same without asking.
  [[nodiscard]] bool was_cancelled() const { return cancelled_; }
  /// Throws Cancelled if the call has had its time to end in good order.
  void abandon_if_overdue();
  void note(const std::string& sentence) const;

 private:
  using Clock = std::chrono::steady_clock;

  const Watcher& watcher_;
  core::Interruption interruption_;
  Clock::time_point asked_{};
  bool cancelled_ = false;
};

}  // namespace ildlm::standalone
