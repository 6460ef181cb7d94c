#pragma once

#include <fstream>
#include <string>

#include "driver/job.hpp"
#include "driver/json.hpp"

namespace ildlm::driver {

struct Usage {
  [[nodiscard]] std::string line(const std::string& time_details) const;

  double seconds;
  double peak_megabytes;  // over all ranks
  int ranks;
};

// Collective.
Usage measure_usage(MPI_Comm comm);

// The table on standard output and the JSON file, both from rank 0. docs/driver.md lists the JSON keys.
class Report {
 public:
  // Opens the JSON file at once, so that a bad path costs no solve and no stale result stays in it.
  // Collective.
  void open(MPI_Comm comm, const Request& request);

  // Collective.
  void write(const Request& request, const Problem& problem, const Outcome& outcome);

  // On rank 0 only.
  void publish(const Request& request, const std::string& text, const JsonObject& json);

  // Leaves the cause in the JSON file, unless results are there already.
  void write_error(const std::string& message);

 private:
  std::ofstream json_;
};

// For -write_matrix. Collective.
void write_matrix(const Request& request, const Problem& problem);

// The text with every control character as a blank: safe on a terminal, and one line.
std::string one_line(std::string text);

}  // namespace ildlm::driver
