// Helpers for tests that use PETSc. Wrap PETSc calls in check(): a failure throws, which fails the test.
#pragma once

#include <gtest/gtest.h>
#include <ildlm/ildlm.h>
#include <petscmat.h>

#include <functional>
#include <string>
#include <vector>

#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::test {

int world_rank();
int world_size();

// Gives the test an options database of its own, holding `options`, for the life of this object.
class ScopedOptions {
 public:
  explicit ScopedOptions(const std::string& options);
  ~ScopedOptions();
  ScopedOptions(const ScopedOptions&) = delete;
  ScopedOptions& operator=(const ScopedOptions&) = delete;

 private:
  PetscOptions database_ = nullptr;
};

// EXPECT_TRUE(fails_with("must be positive", [&] { return XSetY(x, -1); }));
testing::AssertionResult fails_with(const std::string& part_of_message,
                                    const std::function<PetscErrorCode()>& call);

// An AIJ matrix from a function of (row, column), which is called for every pair; zeros are not stored.
Owned<Mat> matrix_from(MPI_Comm comm, PetscInt rows,
                       const std::function<PetscScalar(PetscInt, PetscInt)>& entry);

// A vector laid out like the matrix, with entries in (-1, 1) that do not depend on the number of ranks.
Owned<Vec> random_vector(Mat matrix, unsigned seed);

// All the entries, on every rank.
std::vector<PetscScalar> gathered(Vec vector);

// ||b - A x|| / ||b||.
PetscReal relative_residual(Mat a, Vec x, Vec b);

// What `view` writes to an ASCII viewer, on every rank.
std::string viewed(MPI_Comm comm, const std::function<PetscErrorCode(PetscViewer)>& view);

}  // namespace ildlm::test
