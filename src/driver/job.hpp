#pragma once

#include <optional>

#include "driver/solver.hpp"

namespace ildlm::driver {

struct Outcome {
  Solution solution;
  PetscReal orthogonality_error = 0;
};

// One eigenproblem on one communicator, from options to checked results. It prints and writes nothing.
class Job {
 public:
  // Reads all options and refuses what cannot work, before anything large is allocated.
  Job(MPI_Comm comm, const Request& request);

  // Once only.
  Outcome run(StateObserver observe);

  [[nodiscard]] const Problem& problem() const { return problem_; }

 private:
  void require_feasible() const;

  Request request_;
  Problem problem_;
  std::optional<Solver> solver_;
};

}  // namespace ildlm::driver
