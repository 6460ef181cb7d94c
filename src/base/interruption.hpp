// Lets a host abandon a long factorization.
#pragma once

#include <functional>

namespace ildlm::core {

/// While it lives, this thread's factorizations call `check` after each small piece of work. What it throws
/// unwinds them.
class Interruption {
 public:
  explicit Interruption(std::function<void()> check);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  /// Runs the check of the innermost one, if there is any.
  static void allow();

 private:
  std::function<void()> check_;
  const Interruption* outer_;
};

}  // namespace ildlm::core
