#include "base/interruption.hpp"

#include <utility>

namespace ildlm::core {
namespace {

const Interruption*& innermost_interruption() {
  thread_local const Interruption* innermost = nullptr;
  return innermost;
}

}  // namespace

Interruption::Interruption(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(innermost_interruption(), this)) {}

Interruption::~Interruption() {
  innermost_interruption() = outer_;
}

void Interruption::allow() {
  if (const Interruption* innermost = innermost_interruption()) innermost->check_();
}

}  // namespace ildlm::core
