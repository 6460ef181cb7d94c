#pragma once

#include <fstream>
#include <string>

#include "driver/job.hpp"

namespace ildlm::driver {

// The table on standard output and the JSON file, both from rank 0. docs/driver.md lists the JSON keys.
class Report {
 public:
  // Opens the JSON file at once, so that a bad path costs no solve and no stale result stays in it.
  // Collective.
  void open(MPI_Comm comm, const Request& request);

  // Collective.
  void write(const Request& request, const Problem& problem, const Outcome& outcome);

  // Leaves the cause in the JSON file, unless results are there already.
  void write_error(const std::string& message);

 private:
  std::ofstream json_;
};

// The text with every control character as a blank: safe on a terminal, and one line.
std::string one_line(std::string text);

}  // namespace ildlm::driver
