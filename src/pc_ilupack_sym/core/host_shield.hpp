// Keeps the graph libraries from changing the program that hosts us.
//
// METIS reseeds and draws from C's rand(). For the length of a call it also installs handlers for SIGTERM and
// SIGABRT, which jump out of the call, and crash if another thread runs them.
#pragma once

#include <array>
#include <csignal>
#include <cstdint>
#include <functional>
#include <mutex>

namespace ildlm::core {

/// While it lives, rand() and random() draw from a stream of their own, and this thread holds SIGTERM back.
/// Then the host's stream goes on, and its handlers have their flags again. Shields do not nest.
class HostShield {
 public:
  HostShield();
  HostShield(const HostShield&) = delete;
  HostShield& operator=(const HostShield&) = delete;
  ~HostShield();

 private:
  std::scoped_lock<std::mutex> only_one_;
  std::array<std::int32_t, 32>
      own_stream_{};  ///< of the default size, so that a seed means what it always does
  char* host_stream_;
  sigset_t host_mask_{};
  struct sigaction on_terminate_ {};
  struct sigaction on_abort_ {};
};

/// Returns the status of a call to METIS, made under a shield. On Linux the handlers that it installs are
/// never the host's. `call` must not throw or communicate.
int call_metis(const std::function<int()>& call);

}  // namespace ildlm::core
