#pragma once

#include <petscsys.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "eigen/order.hpp"

namespace ildlm::driver {

// What the user asks of the driver itself. The lattice and the solvers read their own options.
struct Request {
  PetscInt pairs = 5;
  PetscReal target = 0;
  std::optional<eigen::Interval> interval;  // if given, the two above do not count
  PetscReal tolerance = 1e-10;
  std::string matrix_file;
  std::string mass_file;
  std::string json_file;
  std::string potential_file;
  std::shared_ptr<const std::vector<PetscReal>> potential;  // its values, if they have been read already
  // For one sample of an ensemble. Each takes the place of the lattice's option.
  std::optional<PetscInt> size;
  std::optional<PetscReal> disorder;
  std::optional<std::uint64_t> seed;
  bool verify = false;
  bool keeps_vectors = false;  // beyond the solve, for files
  std::string solver_type;     // the EPSType that the options name or imply
};

std::string usage();

// Reads and checks the options, and expands the aliases -M, -W and -seed.
Request read_request();

// As in [-0.5, 1].
std::string interval_text(const eigen::Interval& interval);

bool has_option(const char* name);
std::optional<std::string> option_text(const char* name);
// Empty if the option is not given.
std::string file_name(const char* option);

// Whether an option, named in lower case, bears on how the pairs are found.
bool chooses_method(const std::string& name);

}  // namespace ildlm::driver
