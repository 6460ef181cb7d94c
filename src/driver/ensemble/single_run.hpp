#pragma once

#include "driver/ensemble/plan.hpp"
#include "driver/job.hpp"
#include "results/archive.hpp"

namespace ildlm::driver {

// The files of a run without -samples, if it has any. Every call is collective.
class SingleRunFiles {
 public:
  struct Finished {
    Problem problem;
    Outcome outcome;  // without vectors
  };

  // Takes the result file, or refuses it.
  SingleRunFiles(const Plan& plan, const Request& request, const Problem& problem);

  // The result, if the files have it already.
  std::optional<Finished> stored_result();

  [[nodiscard]] StateObserver state_observer() const;
  void save(const Problem& problem, const Outcome& outcome);

 private:
  MPI_Comm comm_;
  const Plan& plan_;
  const Request& request_;
  results::Run run_;
  results::Point point_;
  std::unique_ptr<results::Archive> archive_;  // on rank 0
};

}  // namespace ildlm::driver
