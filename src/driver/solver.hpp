// The EPS that the user's options make, and the two ways in which the program runs it.
#pragma once

#include "driver/pair_intake.hpp"
#include "eigen/order.hpp"

namespace ildlm::driver {

class Solver {
 public:
  // Reads the options. The problem need not be built yet.
  Solver(MPI_Comm comm, const Request& request);

  // Replaces the request's target.
  void aim_at(PetscReal target);

  // In bytes; for a method that the user chose, the least it could take.
  [[nodiscard]] double estimated_memory(const Problem& problem) const;
  // Nothing for an interval, a region, or the imaginary parts.
  [[nodiscard]] std::optional<eigen::Order> order() const;

  [[nodiscard]] EPS eps() const { return eps_; }
  [[nodiscard]] ST st() const { return st_; }
  [[nodiscard]] bool is(std::initializer_list<EPSType> types) const;
  [[nodiscard]] bool inverts() const;
  // Whether the solver gives each vector away as soon as it has it, and keeps none.
  [[nodiscard]] bool hands_pairs_over() const;
  // Whether an option names SLEPc's convergence test.
  [[nodiscard]] static bool has_chosen_test();

  // Each pair of the solution has been through the intake.
  Solution solve(const Problem& problem, PairIntake& intake);
  // Solves once. Adds to the solution's times and steps, and sets its failure.
  void run(PetscReal tolerance, Solution& solution) const;

 private:
  void read_options(MPI_Comm comm, Mat a, Mat b);
  [[nodiscard]] bool slices() const;
  [[nodiscard]] std::string name() const;

  Request request_;
  Owned<EPS> eps_;
  ST st_ = nullptr;
  PC pc_ = nullptr;
};

// For the types ildlm and blockdavidson, which apply the acceptance test and guard against a skipped
// eigenvalue themselves.
Solution solve_with_own(const Solver& solver, const Problem& problem, const Request& request,
                        PairIntake& intake);
// For any other type, whose pairs the program must judge, and whose lost copies it must find.
Solution solve_with_other(const Solver& solver, const Problem& problem, const Request& request,
                          PairIntake& intake);

}  // namespace ildlm::driver
