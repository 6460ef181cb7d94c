#pragma once

#include <atomic>
#include <csignal>
#include <exception>
#include <functional>
#include <thread>

namespace ildlm::driver {

// A thread for what cannot wait until a solve ends, which may take hours. Its callbacks must call neither MPI
// nor PETSc. There can be only one at a time.
class Keeper {
 public:
  // `chore` runs now and then, for a fiftieth of the time at most, until it throws. On SIGINT or SIGTERM,
  // `last_words` runs, and then the signal ends the process.
  Keeper(std::function<void()> chore, std::function<void()> last_words);
  Keeper(const Keeper&) = delete;
  Keeper& operator=(const Keeper&) = delete;
  ~Keeper();

  // Throws what the chore threw.
  void require_sound() const;

 private:
  void watch();

  std::function<void()> chore_;
  std::function<void()> last_words_;
  std::exception_ptr trouble_;
  std::atomic<bool> has_trouble_ = false;
  struct sigaction old_interrupt_ {};
  struct sigaction old_terminate_ {};
  std::thread thread_;
};

}  // namespace ildlm::driver
