#pragma once

#include <petscmat.h>

#include <string>

#include "support/owned.hpp"

namespace ildlm::matrix_file {

// A = A^H or A = A^T; the same for a real matrix.
enum class Symmetry { hermitian, symmetric };

// A file in any format of docs/matrix-files.md as an AIJ matrix with exactly that symmetry and a stored
// diagonal. Repeated entries add up. Collective: rank 0 streams the file and each rank keeps its own rows. A
// file with any fault gives the same error on every rank.
Owned<Mat> read_matrix(MPI_Comm comm, const std::string& path, Symmetry symmetry = Symmetry::hermitian);

}  // namespace ildlm::matrix_file
