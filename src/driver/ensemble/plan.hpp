#pragma once

#include "driver/request.hpp"
#include "results/layout.hpp"

namespace ildlm::driver {

// What the user asks beyond one solve: more samples, and files. See docs/ensembles.md.
struct Plan {
  bool is_ensemble = false;
  std::int64_t samples = 1;
  int ranks_per_sample = 1;
  std::vector<PetscInt> sizes;  // both ascending; empty if the model decides
  std::vector<PetscReal> disorders;

  std::string result_file;
  std::string vtk_prefix;
  std::string text_prefix;
  bool stores_vectors = false;
  results::Reals exponents;
  results::Integers box_sizes;  // empty for the default

  std::string selection = "nearest";  // or the option that picks the pairs, without -eps_
  std::string solver_options;

  [[nodiscard]] bool exports_vectors() const { return !vtk_prefix.empty() || !text_prefix.empty(); }
};

// Call before read_request(): it cuts each list down to its first value, which the lattice can read.
Plan read_plan();

void require_compatible(const Plan& plan, const Request& request);

}  // namespace ildlm::driver
