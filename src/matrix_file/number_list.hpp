#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace ildlm::matrix_file {

struct NumberList {
  std::vector<double> values;    // finite, and at least one
  std::int64_t last_line = 0;    // that holds a number
  std::int64_t widest_line = 0;  // the most numbers on one line
};

// The numbers of a text file in reading order, however many stand on a line. Blanks, commas, semicolons,
// brackets and quotes separate them; #, % and ! start a comment, but not in a cell like #N/A.
// Throws FileError.
NumberList read_number_list(const std::string& path);

}  // namespace ildlm::matrix_file
