#pragma once

#include <petscmat.h>

#include <string>

namespace ildlm::matrix_file {

// The lower triangle of a Hermitian matrix that gives its rows, in Matrix Market's format, with numbers that
// read back exactly. `comment` is one line. Collective: rank 0 writes, and holds only a piece at a time.
void write_matrix_market(Mat matrix, const std::string& path, const std::string& comment);

}  // namespace ildlm::matrix_file
