#pragma once

#include <unistd.h>

#include <atomic>
#include <stdexcept>
#include <thread>

namespace ildlm::standalone {

/// A mutex for std::scoped_lock that throws where std::mutex would wait for ever. A fork cannot wait for it
/// as it does for the page pool: the holder's callbacks may need a lock of the thread that forks, such as
/// Python's.
class Turns {
 public:
  void lock() {
    const pid_t own = getpid();
    for (pid_t other = 0; !process_.compare_exchange_strong(other, own); other = 0) {
      if (other != own)
        throw std::runtime_error("A thread was using this factor when the process forked: make a new factor");
      if (thread_ == std::this_thread::get_id())
        throw std::runtime_error("A callback cannot use the factor that called it");
      process_.wait(other);
    }
    thread_ = std::this_thread::get_id();
  }
  void unlock() {
    thread_ = std::thread::id();
    process_ = 0;
    process_.notify_all();
  }

 private:
  std::atomic<pid_t> process_ = 0;  ///< of the holder
  std::atomic<std::thread::id> thread_;
};

}  // namespace ildlm::standalone
