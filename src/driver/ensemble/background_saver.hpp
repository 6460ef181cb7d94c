#pragma once

#include <atomic>
#include <csignal>
#include <exception>
#include <functional>
#include <thread>

namespace ildlm::driver {

// A thread that saves results while a solve, which may take hours, goes on. Its callbacks must call neither
// MPI nor PETSc. There can be only one at a time.
class BackgroundSaver {
 public:
  // `save` runs now and then, for a fiftieth of the time at most, until it throws. On SIGINT or SIGTERM,
  // `on_signal` runs, and then the signal ends the process.
  BackgroundSaver(std::function<void()> save, std::function<void()> on_signal);
  BackgroundSaver(const BackgroundSaver&) = delete;
  BackgroundSaver& operator=(const BackgroundSaver&) = delete;
  ~BackgroundSaver();

  // Throws what `save` threw.
  void rethrow_error() const;

 private:
  void watch();

  std::function<void()> save_;
  std::function<void()> on_signal_;
  std::exception_ptr error_;
  std::atomic<bool> has_error_ = false;
  struct sigaction old_interrupt_ {};
  struct sigaction old_terminate_ {};
  std::thread thread_;
};

}  // namespace ildlm::driver
