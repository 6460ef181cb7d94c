#include "support/error.hpp"

#include <cstdio>
#include <new>

namespace ildlm {
namespace {

PetscErrorCode raise(MPI_Comm comm, const Location& where, PetscErrorCode code, const char* message) {
  return PetscError(comm, where.line, where.function, where.file, code, PETSC_ERROR_INITIAL, "%s", message);
}

}  // namespace

ErrorCapture::ErrorCapture() {
  static_cast<void>(PetscPushErrorHandler(record, this));
}

ErrorCapture::~ErrorCapture() {
  static_cast<void>(PetscPopErrorHandler());
}

PetscErrorCode ErrorCapture::record(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                                    PetscErrorType type, const char* message, void* capture) {
  auto& kept = static_cast<ErrorCapture*>(capture)->message_;
  if (type != PETSC_ERROR_REPEAT && message != nullptr && kept[0] == '\0') {
    std::snprintf(kept, sizeof kept, "%s", message);
  }
  return code;
}

PetscErrorCode detail::raise_current_exception(const Location& where) noexcept {
  try {
    throw;
  } catch (const ReportedError& error) {
    return PetscError(PETSC_COMM_SELF, where.line, where.function, where.file, error.code(),
                      PETSC_ERROR_REPEAT, " ");
  } catch (const Error& error) {
    return raise(PETSC_COMM_SELF, where, error.code(), error.what());
  } catch (const std::bad_alloc&) {
    return raise(PETSC_COMM_SELF, where, PETSC_ERR_MEM,
                 "Out of memory: raise the memory limit, use more nodes or solve a smaller problem");
  } catch (const std::invalid_argument& error) {
    return raise(PETSC_COMM_SELF, where, PETSC_ERR_ARG_WRONG, error.what());
  } catch (const std::exception& error) {
    return raise(PETSC_COMM_SELF, where, PETSC_ERR_LIB, error.what());
  } catch (...) {
    return raise(PETSC_COMM_SELF, where, PETSC_ERR_LIB, "Unknown C++ exception");
  }
}

PetscErrorCode detail::run_collectively(MPI_Comm comm, const std::function<PetscErrorCode()>& body,
                                        const Location& where) noexcept {
  struct {
    PetscErrorCode code;
    char message[1024];
  } failure{};
  {
    const ErrorCapture capture;
    failure.code = body();
    std::snprintf(failure.message, sizeof failure.message, "%s", capture.message());
  }
  int rank = 0;
  int size = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  int first_failed = failure.code == PETSC_SUCCESS ? size : rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm));
  if (first_failed == size) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first_failed, comm));
  return raise(comm, where, failure.code, failure.message);
}

}  // namespace ildlm
