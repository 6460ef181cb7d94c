#pragma once

#include <petscmat.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "eigen/order.hpp"
#include "models/model.hpp"
#include "support/owned.hpp"

namespace ildlm::driver {

// What the user asks of the driver itself. The model and the solvers read their own options.
struct Request {
  PetscInt pairs = 5;
  PetscReal target = 0;
  std::optional<eigen::Interval> interval;  // if given, the two above do not count
  bool target_is_density = false;           // from 0 at the lowest eigenvalue to 1 at the highest
  PetscReal tolerance = 1e-10;
  std::string matrix_file;
  std::string mass_file;
  std::string json_file;
  std::string potential_file;
  std::string cell_file;
  std::string matrix_output;
  bool is_spin_chain = false;
  bool adds_disorder = false;  // to the matrix file
  // What the first sample of an ensemble has read, and the others need not.
  std::optional<models::Model> model;
  std::shared_ptr<const Owned<Mat>> clean_matrix;
  // For one sample of an ensemble. Each takes the place of the model's option.
  std::optional<PetscInt> size;
  std::optional<PetscReal> disorder;
  std::optional<std::uint64_t> seed;
  bool verify = false;
  bool keeps_vectors = false;  // beyond the solve, for files
  std::string solver_type;     // the EPSType that the options name or imply
};

std::string usage();

// Reads and checks the options, and expands the aliases -M, -spins, -W and -seed.
Request read_request();

// An option of the model that the command line asks for, under its two names.
struct Alias {
  const char* brief;
  const char* full;

  [[nodiscard]] const char* as_given() const;
};
Alias size_option();
Alias disorder_option();
// -eps_target or -energy_density.
const char* target_option();

// As in [-0.5, 1].
std::string interval_text(const eigen::Interval& interval);

bool has_option(const char* name);
std::optional<std::string> option_text(const char* name);
// Empty if the option is not given.
std::string file_name(const char* option);

// Whether an option, named in lower case, bears on how the pairs are found.
bool chooses_method(const std::string& name);

}  // namespace ildlm::driver
