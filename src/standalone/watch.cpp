#include "standalone/watch.hpp"

#include "standalone/policy.hpp"

namespace ildlm::standalone {

bool Watch::is_cancelled() {
  if (watcher_.is_cancelled && !cancelled_ && Clock::now() - asked_ >= policy::between_questions) {
    cancelled_ = watcher_.is_cancelled();
    asked_ = Clock::now();
  }
  return cancelled_;
}

void Watch::abandon_if_overdue() {
  if (is_cancelled() && Clock::now() - asked_ >= policy::time_to_end_a_step) throw Cancelled();
}

void Watch::note(const std::string& sentence) const {
  if (watcher_.on_note) watcher_.on_note(sentence);
}

}  // namespace ildlm::standalone
