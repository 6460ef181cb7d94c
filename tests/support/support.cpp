#include "support/support.hpp"

#include <slepcsys.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

// PMIx leaks with each peer, and PETSc frees nothing on its way out of an error.
extern "C" [[gnu::visibility("default")]] const char* __lsan_default_suppressions() {
  return "leak:libpmix\nleak:PetscMallocAlign\n";
}
#endif

namespace ildlm::test {

int world_rank() {
  int rank = 0;
  check_mpi(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  return rank;
}

int world_size() {
  int size = 0;
  check_mpi(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  return size;
}

ScopedOptions::ScopedOptions(const std::string& options) {
  check(PetscOptionsCreate(&database_));
  check(PetscOptionsInsertString(database_, options.c_str()));
  check(PetscOptionsPush(database_));
}

ScopedOptions::~ScopedOptions() {
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&database_));
}

testing::AssertionResult fails_with(const std::string& part_of_message,
                                    const std::function<PetscErrorCode()>& call) {
  const ErrorCapture capture;
  if (guard(call) == PETSC_SUCCESS) return testing::AssertionFailure() << "the call succeeded";
  if (std::string(capture.message()).find(part_of_message) == std::string::npos) {
    return testing::AssertionFailure() << "the message was: " << capture.message();
  }
  return testing::AssertionSuccess();
}

Owned<Mat> matrix_from(MPI_Comm comm, PetscInt rows,
                       const std::function<PetscScalar(PetscInt, PetscInt)>& entry) {
  Owned<Mat> matrix;
  check(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, rows, rows, 16, nullptr, 16, nullptr, matrix.put()));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscInt begin = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &begin, &end));
  for (PetscInt row = begin; row < end; ++row) {
    for (PetscInt column = 0; column < rows; ++column) {
      const PetscScalar value = entry(row, column);
      if (value != PetscScalar(0)) check(MatSetValues(matrix, 1, &row, 1, &column, &value, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

Owned<Vec> random_vector(Mat matrix, unsigned seed) {
  Owned<Vec> vector;
  check(MatCreateVecs(matrix, vector.put(), nullptr));
  PetscInt begin = 0;
  PetscInt end = 0;
  check(VecGetOwnershipRange(vector, &begin, &end));
  std::mt19937_64 engine(seed);
  std::uniform_real_distribution<PetscReal> uniform(-1, 1);
  PetscScalar* values = nullptr;
  check(VecGetArray(vector, &values));
  for (PetscInt row = 0; row < end; ++row) {
    PetscScalar value = uniform(engine);
#ifdef PETSC_USE_COMPLEX
    value += PETSC_i * uniform(engine);
#endif
    if (row >= begin) values[row - begin] = value;
  }
  check(VecRestoreArray(vector, &values));
  return vector;
}

std::vector<PetscScalar> gathered(Vec vector) {
  Owned<VecScatter> scatter;
  Owned<Vec> whole;
  check(VecScatterCreateToAll(vector, scatter.put(), whole.put()));
  check(VecScatterBegin(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscInt size = 0;
  const PetscScalar* values = nullptr;
  check(VecGetSize(whole, &size));
  check(VecGetArrayRead(whole, &values));
  std::vector<PetscScalar> copy(values, values + size);
  check(VecRestoreArrayRead(whole, &values));
  return copy;
}

PetscReal relative_residual(Mat a, Vec x, Vec b) {
  Owned<Vec> residual;
  check(VecDuplicate(b, residual.put()));
  check(MatMult(a, x, residual));
  check(VecAXPY(residual, -1, b));
  PetscReal residual_norm = 0;
  PetscReal b_norm = 0;
  check(VecNorm(residual, NORM_2, &residual_norm));
  check(VecNorm(b, NORM_2, &b_norm));
  return residual_norm / b_norm;
}

std::string viewed(MPI_Comm comm, const std::function<PetscErrorCode(PetscViewer)>& view) {
  int owner = getpid();
  check_mpi(MPI_Bcast(&owner, 1, MPI_INT, 0, comm));
  const auto path = std::filesystem::temp_directory_path() / concat("ildlm-view-", owner);
  Owned<PetscViewer> viewer;
  check(PetscViewerASCIIOpen(comm, path.c_str(), viewer.put()));
  check(view(viewer));
  viewer.reset();
  check_mpi(MPI_Barrier(comm));
  std::ifstream file(path);
  std::string text(std::istreambuf_iterator<char>(file), {});
  check_mpi(MPI_Barrier(comm));
  if (owner == getpid()) std::filesystem::remove(path);
  return text;
}

}  // namespace ildlm::test

// MPI leaks as it starts and as it ends, so the sanitizer looks only at what lies between.
int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  {
#ifdef __SANITIZE_ADDRESS__
    const __lsan::ScopedDisabler ignore_leaks;
#endif
    PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  }
  PetscCall(ILDLMRegisterAll());
  // Other ranks print only their failures.
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank != 0) {
    struct FailurePrinter : testing::EmptyTestEventListener {
      void OnTestPartResult(const testing::TestPartResult& result) override {
        if (result.failed()) std::cerr << "[rank " << ildlm::test::world_rank() << "] " << result;
      }
    };
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  const int status = RUN_ALL_TESTS();
#ifdef __SANITIZE_ADDRESS__
  __lsan_do_leak_check();
#endif
  PetscCall(SlepcFinalize());
  return status;
}
