// Our lines of -log_view.
#pragma once

#include <petsclog.h>

namespace ildlm {

enum class Event {
  // The phases of a level, in the order of core::Phase
  matching,
  ordering,
  crout,
  schur,
  dense,
  // A distributed factorization
  partition,
  distribute,
  leaves,
  separators,
  move_vectors,
  solve_tree,
  // The eigensolver's kernels
  apply_block,
  multiply_block,
  project,
  combine,
  restart
};

void begin_event(Event event);
void end_event(Event event);

/// Times an event while it lives, and credits it with `flops`.
class Logged {
 public:
  explicit Logged(Event event, double flops = 0);
  Logged(const Logged&) = delete;
  Logged& operator=(const Logged&) = delete;
  ~Logged() { end_event(event_); }

 private:
  Event event_;
};

}  // namespace ildlm
