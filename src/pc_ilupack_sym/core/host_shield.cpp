#include "host_shield.hpp"

#include <metis.h>
#include <pthread.h>

#include <cerrno>
#include <cstdlib>
#include <optional>

#ifdef __linux__
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#endif

#include "base/buffer.hpp"
#include "base/page_pool.hpp"

namespace ildlm::core {
namespace {

std::mutex& shield_mutex() {
  static std::mutex mutex;
  return mutex;
}

/// A fork waits for another thread's shield to end, which it never would in the child. Whoever holds a shield
/// may need the page pool, so that must register first, to be locked last.
[[maybe_unused]] const int fork_waits_for_shield = [] {
  PagePool::shared();
  const auto unlock = [] { shield_mutex().unlock(); };
  return pthread_atfork([] { shield_mutex().lock(); }, unlock, unlock);
}();

/// METIS puts a handler back without its flags. One that the host has changed meanwhile stays.
void restore_flags(int number, const struct sigaction& before) {
  struct sigaction now {};
  sigaction(number, nullptr, &now);
  if (now.sa_handler == before.sa_handler) sigaction(number, &before, nullptr);
}

#ifdef __linux__
struct Errand {
  const std::function<int()>& call;
  std::optional<int> status;
};

int run_errand(void* argument) {
  Errand& errand = *static_cast<Errand*>(argument);
  errand.status = METIS_ERROR;
  // A signal to the whole job is the host's to answer. METIS raises SIGABRT itself when memory runs out.
  sigset_t all_but_abort;
  sigfillset(&all_but_abort);
  sigdelset(&all_but_abort, SIGABRT);
  pthread_sigmask(SIG_SETMASK, &all_but_abort, nullptr);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  errand.status = errand.call();
  return 0;
}

/// Threads share their handlers, so the call is made by a task that shares only the memory, as in
/// posix_spawn(). It stands in for this thread, which sleeps, and its end sends no SIGCHLD. There is no
/// result if the system refuses the task, or gives it a copy of the memory as Valgrind does.
std::optional<int> call_with_own_handlers(const std::function<int()>& call) {
  constexpr std::int64_t usual_stack_bytes = 8 << 20;
  Buffer<char> stack(usual_stack_bytes);
  Errand errand{call, std::nullopt};
  const pid_t task = clone(run_errand, stack.end(), CLONE_VM | CLONE_VFORK, &errand);
  while (task > 0 && waitpid(task, nullptr, __WALL) < 0 && errno == EINTR) continue;
  return errand.status;
}
#endif

}  // namespace

HostShield::HostShield()
    : only_one_(shield_mutex()),
      host_stream_(initstate(1, reinterpret_cast<char*>(own_stream_.data()), sizeof own_stream_)) {
  sigset_t terminate;
  sigemptyset(&terminate);
  sigaddset(&terminate, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &terminate, &host_mask_);
  sigaction(SIGTERM, nullptr, &on_terminate_);
  sigaction(SIGABRT, nullptr, &on_abort_);
}

HostShield::~HostShield() {
  setstate(host_stream_);
  restore_flags(SIGTERM, on_terminate_);
  restore_flags(SIGABRT, on_abort_);
  pthread_sigmask(SIG_SETMASK, &host_mask_, nullptr);
}

int call_metis(const std::function<int()>& call) {
  const HostShield shield;
#ifdef __linux__
  if (const std::optional<int> status = call_with_own_handlers(call)) return *status;
#endif
  return call();
}

}  // namespace ildlm::core
