#pragma once

#include "driver/eigenpairs.hpp"

namespace ildlm::driver {

// An EPS of the given type for the request's pairs and target, with no operators yet and no options read.
Owned<EPS> create_eps(MPI_Comm comm, const Request& request, EPSType type);

// The default solver, or whatever the user's options make of it.
class SlepcSolver {
 public:
  // Reads the options. The problem need not be built yet.
  SlepcSolver(MPI_Comm comm, const Request& request);

  // In bytes; for a method that the user chose, the least it could take.
  [[nodiscard]] double estimated_memory(const Problem& problem) const;
  [[nodiscard]] bool finds_nearest() const;

  void limit_steps(PetscInt most);
  Solution solve(const Problem& problem);

 private:
  [[nodiscard]] bool inverts() const;
  [[nodiscard]] std::string name() const;
  PetscReal translate_tolerance(const Problem& problem);
  void run(const Problem& problem, PetscReal tolerance, Solution& solution);

  Request request_;
  Owned<EPS> eps_;
  ST st_ = nullptr;
  PC pc_ = nullptr;
};

}  // namespace ildlm::driver
