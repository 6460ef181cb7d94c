// The lines of -log_view that only a distributed factorization has.
#pragma once

#include <petsclog.h>

namespace ildlm::pc::distributed {

enum class Event { partition, distribute, leaves, separators, move_vectors, solve_tree };

/// Times an event while it lives.
class Logged {
 public:
  explicit Logged(Event event);
  Logged(const Logged&) = delete;
  Logged& operator=(const Logged&) = delete;
  ~Logged();

 private:
  PetscLogEvent event_;
};

}  // namespace ildlm::pc::distributed
