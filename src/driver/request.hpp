#pragma once

#include <petscsys.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace ildlm::driver {

// What the user asks of the driver itself. The lattice and the solvers read their own options.
struct Request {
  PetscInt pairs = 5;
  PetscReal target = 0;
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
  bool tunes_davidson = false;  // by an option of blockdavidson or its preconditioner
};

std::string usage();

// Reads and checks the options, and expands the aliases -M, -W and -seed.
Request read_request();

bool has_option(const char* name);
std::optional<std::string> option_text(const char* name);
// Empty if the option is not given.
std::string file_name(const char* option);

// Whether an option, named in lower case, bears on how the pairs are found.
bool chooses_method(const std::string& name);

}  // namespace ildlm::driver
