#pragma once

#include <optional>

#include "driver/eigenpairs.hpp"
#include "driver/inertia.hpp"
#include "driver/slepc_solver.hpp"

namespace ildlm::driver {

struct Outcome {
  Solution solution;
  PetscReal orthogonality_error = 0;
  std::optional<Verification> verification;
};

// One eigenproblem on one communicator, from options to checked results. It prints and writes nothing.
class Job {
 public:
  // Reads all options and refuses what cannot work, before anything large is allocated.
  Job(MPI_Comm comm, const Request& request);

  // Once only.
  Outcome run();

  [[nodiscard]] const Problem& problem() const { return problem_; }

 private:
  void require_feasible() const;
  std::optional<Solution> try_shortcuts();
  std::optional<Solution> try_direct(const std::string& reason, double most_flops);
  Solution solve();

  Request request_;
  Problem problem_;
  std::optional<SlepcSolver> solver_;
};

}  // namespace ildlm::driver
