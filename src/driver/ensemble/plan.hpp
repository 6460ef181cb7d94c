#pragma once

#include "driver/request.hpp"
#include "results/layout.hpp"

namespace ildlm::driver {

// One of several jobs that deal out the samples of an ensemble in turn, like cards.
struct Shard {
  std::int64_t first = 0;
  std::int64_t stride = 1;

  [[nodiscard]] bool takes(std::int64_t sample) const { return sample % stride == first; }
  [[nodiscard]] std::int64_t sample_at(std::int64_t place) const { return first + place * stride; }
  [[nodiscard]] std::int64_t place_of(std::int64_t sample) const { return sample / stride; }
};

// What the user asks beyond one solve: more samples, and files. See docs/ensembles.md.
struct Plan {
  bool is_ensemble = false;
  std::int64_t samples = 1;  // of all shards together
  Shard shard;
  int ranks_per_sample = 1;
  std::vector<PetscInt> sizes;  // all three ascending; empty unless a list was given
  std::vector<PetscReal> disorders;
  std::vector<PetscReal> targets;

  std::string result_file;
  std::string vtk_prefix;
  std::string text_prefix;
  bool stores_vectors = false;
  results::Reals exponents;
  results::Integers box_sizes;  // empty for the default

  std::string selection = "nearest";  // or the option that picks the pairs, without -eps_
  std::string solver_options;

  // At each point, by this job.
  [[nodiscard]] std::int64_t own_samples() const { return (samples - shard.first - 1) / shard.stride + 1; }
  [[nodiscard]] bool exports_vectors() const { return !vtk_prefix.empty() || !text_prefix.empty(); }
};

// Call before read_request(): it cuts each list down to its first value, which the model can read.
Plan read_plan();

void require_compatible(const Plan& plan, const Request& request);

}  // namespace ildlm::driver
