#include "driver/ensemble/background_saver.hpp"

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

void wake_saver(int number) {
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
  action.sa_handler = wake_saver;
  action.sa_flags = SA_RESTART | flags;
  sigaction(number, nullptr, &old);
  if (old.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
}

}  // namespace

BackgroundSaver::BackgroundSaver(std::function<void()> save, std::function<void()> on_signal)
    : save_(std::move(save)), on_signal_(std::move(on_signal)) {
  sem_init(&wake_up, 0, 0);
  thread_ = std::thread(&BackgroundSaver::watch, this);
  // A second Ctrl-C kills at once. A second SIGTERM may be only the launcher passing on the scheduler's.
  take_signal(SIGINT, static_cast<int>(SA_RESETHAND), old_interrupt_);
  take_signal(SIGTERM, 0, old_terminate_);
}

BackgroundSaver::~BackgroundSaver() {
  sem_post(&wake_up);
  thread_.join();
  sigaction(SIGINT, &old_interrupt_, nullptr);
  sigaction(SIGTERM, &old_terminate_, nullptr);
}

void BackgroundSaver::rethrow_error() const {
  if (has_error_) std::rethrow_exception(error_);
}

void BackgroundSaver::watch() {
  constexpr double shortest_pause = 10;
  constexpr double pause_per_work = 50;
  for (double pause = shortest_pause; !is_woken_within(pause);) {
    const double start = seconds_since_start();
    try {
      if (!has_error_) save_();
    } catch (...) {
      error_ = std::current_exception();
      has_error_ = true;
    }
    pause = std::max(shortest_pause, pause_per_work * (seconds_since_start() - start));
  }
  const int number = caught_signal;
  if (number == 0) return;
  try {
    on_signal_();
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "anderson: %s\n", failure.what());
  }
  std::signal(number, SIG_DFL);
  std::raise(number);
  _exit(128 + number);  // the first process of a container survives its own signals
}

}  // namespace ildlm::driver
