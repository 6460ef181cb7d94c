#include "driver/ensemble/keeper.hpp"

#include <semaphore.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <ctime>

#include "driver/runtime.hpp"

namespace ildlm::driver {
namespace {

sem_t wake_up;
std::atomic<int> caught_signal = 0;

void wake_keeper(int number) {
  caught_signal = number;
  sem_post(&wake_up);
}

bool is_woken_within(double seconds) {
  timespec deadline{};
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_sec += static_cast<std::time_t>(seconds);
  while (sem_timedwait(&wake_up, &deadline) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

void take_signal(int number, int flags, struct sigaction& old) {
  struct sigaction action {};
  action.sa_handler = wake_keeper;
  action.sa_flags = SA_RESTART | flags;
  sigaction(number, nullptr, &old);
  if (old.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
}

}  // namespace

Keeper::Keeper(std::function<void()> chore, std::function<void()> last_words)
    : chore_(std::move(chore)), last_words_(std::move(last_words)) {
  sem_init(&wake_up, 0, 0);
  thread_ = std::thread(&Keeper::watch, this);
  // A second Ctrl-C means it. A second SIGTERM may be only the launcher passing on the scheduler's.
  take_signal(SIGINT, static_cast<int>(SA_RESETHAND), old_interrupt_);
  take_signal(SIGTERM, 0, old_terminate_);
}

Keeper::~Keeper() {
  sem_post(&wake_up);
  thread_.join();
  sigaction(SIGINT, &old_interrupt_, nullptr);
  sigaction(SIGTERM, &old_terminate_, nullptr);
}

void Keeper::require_sound() const {
  if (has_trouble_) std::rethrow_exception(trouble_);
}

void Keeper::watch() {
  constexpr double shortest_rest = 10;
  constexpr double rest_per_work = 50;
  for (double rest = shortest_rest; !is_woken_within(rest);) {
    const double start = seconds_since_start();
    try {
      if (!has_trouble_) chore_();
    } catch (...) {
      trouble_ = std::current_exception();
      has_trouble_ = true;
    }
    rest = std::max(shortest_rest, rest_per_work * (seconds_since_start() - start));
  }
  const int number = caught_signal;
  if (number == 0) return;
  try {
    last_words_();
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "anderson: %s\n", failure.what());
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
  _exit(128 + number);  // the first process of a container survives its own signals
}

}  // namespace ildlm::driver
